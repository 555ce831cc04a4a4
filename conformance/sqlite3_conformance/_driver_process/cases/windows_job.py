"""Windows has no process groups to kill, and forgets whose children processes were once their parent has ended."""

import struct
import sys

_EXTENDED_LIMITS, _KILL_ON_CLOSE = 9, 0x2000
_LIMITS_LAYOUT = "qqI"  # JOBOBJECT_EXTENDED_LIMIT_INFORMATION, as far as its flags


def end_children_with_this_process() -> None:
    """Join a job whose only handle is ours. Where that is refused, nothing changes."""
    if sys.platform == "win32":
        import ctypes

        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateJobObjectW.restype = kernel.GetCurrentProcess.restype = ctypes.c_void_p
        job, process = ctypes.c_void_p(kernel.CreateJobObjectW(None, None)), ctypes.c_void_p(kernel.GetCurrentProcess())
        size = 144 if struct.calcsize("P") == 8 else 112
        limits = struct.pack(_LIMITS_LAYOUT, 0, 0, _KILL_ON_CLOSE).ljust(size, b"\0")
        if kernel.SetInformationJobObject(job, _EXTENDED_LIMITS, limits, size):
            kernel.AssignProcessToJobObject(job, process)
