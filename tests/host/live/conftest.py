from contextlib import closing

import pytest

from tests.support.live import Pulse, Rig


@pytest.fixture
def pulse():
    with closing(Pulse()) as server:
        yield server


@pytest.fixture
def rig():
    with closing(Rig()) as dummy:
        yield dummy
