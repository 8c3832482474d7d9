"""Which shell riplab was started from. Only Windows has several that quote differently."""

import os
import sys
from enum import Enum
from functools import cache


class Shell(Enum):
    SH = "sh"
    CMD = "cmd"
    WINDOWS_POWERSHELL = "powershell"  # 5.1, which comes with Windows
    POWERSHELL = "pwsh"  # 7.3 and later


_PROGRAMS = {f"{shell.value}.exe": shell for shell in Shell} | {
    "powershell_ise.exe": Shell.WINDOWS_POWERSHELL,
    "bash.exe": Shell.SH,  # Git's or MSYS2's
}


def user_shell() -> Shell:
    """The nearest shell above this process. Variables cannot tell, since each inherits them."""
    if sys.platform == "win32":
        return next((_PROGRAMS[name] for name in ancestors() if name in _PROGRAMS), Shell.CMD)
    return Shell.SH


@cache
def ancestors() -> tuple[str, ...]:
    """On Windows, the programs above this process in lower case, from its parent upwards."""
    processes = _windows_processes()
    names = []
    pid, _ = processes.pop(os.getpid(), (0, ""))  # os.getppid() crashes under wine
    while pid in processes:  # each is taken once, since a reused number can make a circle
        pid, name = processes.pop(pid)
        names.append(name.lower())
    return tuple(names)


def _windows_processes() -> dict[int, tuple[int, str]]:
    """Each process's parent and program, by its number."""
    processes: dict[int, tuple[int, str]] = {}
    if sys.platform == "win32":
        import ctypes
        from ctypes import wintypes

        class ProcessEntry(ctypes.Structure):  # PROCESSENTRY32W
            _fields_ = (
                ("size", wintypes.DWORD),
                ("usage", wintypes.DWORD),
                ("pid", wintypes.DWORD),
                ("heap", ctypes.c_size_t),
                ("module", wintypes.DWORD),
                ("threads", wintypes.DWORD),
                ("parent", wintypes.DWORD),
                ("priority", wintypes.LONG),
                ("flags", wintypes.DWORD),
                ("program", wintypes.WCHAR * wintypes.MAX_PATH),
            )

        kernel = ctypes.WinDLL("kernel32")
        kernel.CreateToolhelp32Snapshot.restype = wintypes.HANDLE
        snapshot = wintypes.HANDLE(kernel.CreateToolhelp32Snapshot(2, 0))  # TH32CS_SNAPPROCESS
        entry = ProcessEntry(size=ctypes.sizeof(ProcessEntry))
        found = kernel.Process32FirstW(snapshot, ctypes.byref(entry))
        while found:
            processes[entry.pid] = (entry.parent, entry.program)
            found = kernel.Process32NextW(snapshot, ctypes.byref(entry))
        kernel.CloseHandle(snapshot)
    return processes
