from pathlib import Path

ROOT = Path(__file__).parents[1]


def test_every_test_that_is_listed_for_other_versions_exists():
    for line in (ROOT / "tests/third-party.txt").read_text().splitlines():
        if entry := line.partition("#")[0].strip():
            file, _, name = entry.partition("::")
            assert f"def {name.partition('[')[0] or 'test_'}" in (ROOT / file).read_text(), entry
