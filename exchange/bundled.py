"""Where `config/` and `fix_spec/` are: inside an installed package, beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE if (_PACKAGE / "config").is_dir() else _PACKAGE.parent

RULEBOOKS = _ROOT / "config" / "rulebooks"
SAMPLE_SECURITIES = _ROOT / "config" / "sample-securities.csv"
FIX_DICTIONARY = _ROOT / "fix_spec" / "touchline-fix44.xml"
