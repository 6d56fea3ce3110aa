from tocsin.meaning.countries import country_name


def test_single_numbers_ranges_and_gaps():
    names = [country_name(mid) for mid in (201, 232, 235, 249, 374, 440, 775, 217, 0)]
    kingdom = "United Kingdom"
    assert names[:5] == ["Albania", kingdom, kingdom, "Malta", "Panama"]
    assert names[5:] == ["South Korea", "Venezuela", None, None]
