"""The patterns of the wish and ignore lists, and the files that they are read from."""

import pytest

from recorder.errors import RecorderError
from recorder.naming import song_lists, wildcards

CASES = [
    ("beyonce", "BEYONC\u00c9 - Halo", True),
    ("BJ\u00d6RK - j\u00f3ga", "Bjork - Joga", True),
    ("mo - final", "M\u00d8 - Final Song", True),
    ("ac dc", "AC/DC - T.N.T.", True),
    ("acdc tnt", "AC/DC - T.N.T.", True),
    ("AC/DC", "ACDC - Jailbreak", True),
    ("jay z dont", "Jay-Z - Don\u2019t Knock", True),
    ("simon and garfunkel", "Simon & Garfunkel - America", True),
    ("vale*night", "Ann Vale - Midnight", True),
    ("p?nk", "P!nk - Try", True),
    ("Why? (Live)", "Ann - Why? (Live)", True),
    ("What's Up?", "Ann - Whats Up", True),
    ("\uc544?\uc720", "\uc544\uc774\uc720 - One", True),
    ("[live]", "Ann - One (Live)", True),
    ("artist: queen", "Queen - One", True),
    ("Artist:Queen", "QUEEN feat. Bob - One", True),
    ("artist: queen*", "Queens of Old - One", True),
    ("*", "Ann - One", True),
    ("artist: queen", "ABBA - Dancing Queen", False),
    ("artist: queen", "Queens of Old - One", False),
    ("abba", "Cab Bar - One", False),
    ("night*vale", "Ann Vale - Midnight", False),
    ("p?nk", "Plink - One", False),
    ("o.e", "Ann - One", False),
    ("*a" * 60 + "b", "Ann - " + "a" * 400, False),
]


@pytest.mark.parametrize(("pattern", "name", "found"), CASES, ids=lambda each: ascii(each)[:20])
def test_what_a_pattern_matches(pattern, name, found):
    spelt = wildcards.spelt(tuple(name.split(" - ")))
    assert wildcards.matches(pattern, spelt) == found
    assert wildcards.may_match(pattern, spelt) >= found
    assert not wildcards.matches(pattern, wildcards.spelt((None, None)))


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("", "Ann - One\r\n\r\n# mine\r\nZo\u00eb - Two, Again\r\nAnn - One"),
        ("a.txt", "1. Ann - One\n2) Zo\u00eb - Two, Again"),
        ("", "Ann\tOne\nZo\u00eb\tTwo, Again"),
        ("Playlist.txt", "Name\tArtist\tYear\nOne?\tAnn\t1987\nTwo, Again\tZo\u00eb\t"),
        ("a.m3u", "#EXTM3U\n#EXTINF:9,Ann - One\n1.mp3\nC:\\Music\\02 Zo\u00eb - Two, Again.mp3"),
        ("a.m3u8", "a/01 - Ann - One.flac\nfile:///a/Zo%C3%AB%20-%20Two,%20Again.ogg"),
        ("a.csv", 'URI,Track Name,Artist Name(s)\n1,One,Ann\n2,"Two, Again",Zo\u00eb'),
        ("a.CSV", "sep=;\nMy songs;\nArtist;Title\nAnn;One\n;\nZo\u00eb;Two, Again"),
        ("a.csv", '# Exported today\nAnn,One\nZo\u00eb,"Two, Again"'),
        ("a.csv", "Track-Name;K\u00fcnstlername(n)\nOne;Ann\nTwo, Again;Zo\u00eb"),
    ],
    ids=lambda each: ascii(each)[:20],
)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1252", "utf-16"])
def test_a_list_of_songs_gives_a_pattern_for_each(name, text, encoding):
    found = song_lists.patterns_in(text.encode(encoding), name)
    assert found == (["Ann - One", "Zo\u00eb - Two, Again"], [])


def test_a_list_may_name_artists_and_what_is_no_pattern_is_told():
    table = b"artist,title\nQueen,\nAnn;Bob,One\nCy,Two"
    assert song_lists.patterns_in(table)[0] == ["artist: Queen", "Ann* - One", "Cy - Two"]
    assert song_lists.patterns_in(b"vale*\n-----") == (["vale*"], ["-----"])
    vague = ["a/01.flac", "a/02 One.mp3", "Track 03.wav"]
    playlist = "\n".join([*vague, "04 Thunderstruck.mp3"]).encode()
    assert song_lists.patterns_in(playlist, "a.m3u") == (["Thunderstruck"], vague)
    wide = "Title,Artist\uff08s\uff09\nOne,Ann".encode()
    assert song_lists.patterns_in(wide) == (["Ann - One"], [])
    assert song_lists.patterns_in(b"artist,title", "a.csv") == ([], [])
    with pytest.raises(RecorderError, match="not a text"):
        song_lists.patterns_in(b"PK\3\4\0\0")
