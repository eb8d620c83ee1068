"""Where the files that ship with the program are."""

from pathlib import Path

_PACKAGE = Path(__file__).parent
# A wheel carries them inside the package; a checkout keeps them beside it.
_ROOT = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent

CONFIG = _ROOT / "config"
DEMO = _ROOT / "demo"
MODELS = _ROOT / "models"
SYSTEMD = _ROOT / "systemd"
