"""Where the frozen server starts."""

import gc
import os
import sys
from importlib import import_module


def restore_environment() -> None:
    """Undo what PyInstaller's loader set, or git, `claude` and the browser would load this program's libraries."""
    for name in [name for name in os.environ if name.startswith("_PYI_")]:
        del os.environ[name]
    if sys.platform == "win32":
        import ctypes

        os.add_dll_directory(vars(sys)["_MEIPASS"])  # unlike the loader's way, children do not inherit this
        ctypes.windll.kernel32.SetDllDirectoryW(None)
    elif sys.platform == "linux":  # this process has read the variable already
        os.environ.pop("LD_LIBRARY_PATH", None)
        if (original := os.environ.pop("LD_LIBRARY_PATH_ORIG", None)) is not None:
            os.environ["LD_LIBRARY_PATH"] = original


def run_child(module: str) -> None:
    """What `burnline.children.start` has Python do."""
    gc.disable()
    import_module(module).main()
    sys.stdout.flush()
    os._exit(0)


restore_environment()
match sys.argv:
    case [program, "--child", module, *arguments] if module.startswith("burnline."):
        sys.argv = [program, *arguments]
        run_child(module)
    case _:
        from burnline.cli import program as run_command

        run_command()
