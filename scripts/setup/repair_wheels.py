"""Makes the ROS 2 wheels in this Python's environment usable from C and Rust."""

import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy

PREFIX = Path(sys.prefix)


def unlink_python_libraries() -> None:
    """The C libraries list Python's as needed, unused, and so load only into Python."""
    patchelf = PREFIX / "bin" / "patchelf"
    for library in (PREFIX / "lib").glob("*.so"):
        if library.name.endswith("_generator_py.so"):
            continue
        listing = subprocess.check_output([patchelf, "--print-needed", library], text=True)
        removals = [
            word
            for needed in listing.split()
            if "_generator_py" in needed
            for word in ("--remove-needed", needed)
        ]
        if removals:
            subprocess.run([patchelf, *removals, library], check=True)


def name_the_middleware() -> None:
    """r2r links rmw_implementation, while the wheels come with Fast DDS alone."""
    link = PREFIX / "lib" / "librmw_implementation.so"
    link.unlink(missing_ok=True)
    link.symlink_to("librmw_fastrtps_cpp.so")


def relocate_include_paths() -> None:
    """The CMake exports name the folders of the machine that built the wheels."""

    def local(match: re.Match[str]) -> str:
        return numpy.get_include() if "numpy" in match[0] else sysconfig.get_path("include")

    for export in PREFIX.glob("share/*/cmake/*.cmake"):
        text, count = re.subn(r'/opt/python/[^;"]*/include[^;"]*', local, export.read_text())
        if count:
            export.write_text(text)


if __name__ == "__main__":
    unlink_python_libraries()
    name_the_middleware()
    relocate_include_paths()
