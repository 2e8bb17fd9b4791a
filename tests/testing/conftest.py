import importlib.util
import sys
from pathlib import Path

# Tests are imported by path, so their shared code is too.
_spec = importlib.util.spec_from_file_location(
    "implementations", Path(__file__).with_name("implementations.py")
)
sys.modules["implementations"] = importlib.util.module_from_spec(_spec)
_spec.loader.exec_module(sys.modules["implementations"])
