"""The four BCH codes that the protocols use, by name."""

from tocsin_rtl.beacon import air as beacon
from tocsin_rtl.pocsag import air as pocsag

CODES = {
    "pocsag": pocsag.CODE,
    "bch-1": beacon.BCH_1.code,
    "bch-2": beacon.BCH_2.code,
    "t018": beacon.BCH_T018.code,
}
