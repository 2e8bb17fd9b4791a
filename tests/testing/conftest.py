import importlib.util
import sys
from pathlib import Path

# Tests are imported by path, so their shared code is too.
for _name in ("implementations", "one_mode"):
    _spec = importlib.util.spec_from_file_location(_name, Path(__file__).with_name(f"{_name}.py"))
    sys.modules[_name] = importlib.util.module_from_spec(_spec)
    _spec.loader.exec_module(sys.modules[_name])
