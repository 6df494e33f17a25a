# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the convcode command with only what Python has on Windows, or else imports every module.

Other people's modules come first, since their builds for Linux may need what is taken away.
"""

import errno
import importlib
import mmap
import os
import pkgutil
import posix
import select
import signal
import socket
import sys
from pathlib import Path

OTHERS = """asyncio click concurrent.futures.process gnuradio.gr multiprocessing.connection numpy
rich.progress shutil soundfile subprocess tempfile yaml"""
POSIX_MODULES = "fcntl grp posix pty pwd resource syslog termios tty"
ON_WINDOWS = {
    os: """DirEntry F_OK O_APPEND O_CREAT O_EXCL O_RDONLY O_RDWR O_TRUNC O_WRONLY R_OK TMP_MAX W_OK
    X_OK abort access chdir chmod close closerange cpu_count device_encoding dup dup2 environ error
    execv execve fspath fstat fsync ftruncate get_inheritable get_terminal_size getcwd getcwdb
    getlogin getpid getppid isatty kill link listdir lseek lstat mkdir open pipe putenv read
    readlink remove rename replace rmdir scandir set_inheritable stat stat_result strerror symlink
    system terminal_size times truncate umask unlink unsetenv urandom utime waitpid write""",
    signal: """Handlers NSIG SIGABRT SIGFPE SIGILL SIGINT SIGSEGV SIGTERM SIG_DFL SIG_IGN Signals
    default_int_handler getsignal raise_signal set_wakeup_fd signal strsignal valid_signals""",
    select: "error select",
    mmap: "ACCESS_COPY ACCESS_READ ACCESS_WRITE ALLOCATIONGRANULARITY PAGESIZE error mmap",
}


def take_names_away():
    for module, kept in ON_WINDOWS.items():
        for name in set(dir(posix if module is os else module)) - set(kept.split()):
            if not name.startswith("_") and hasattr(module, name):
                delattr(module, name)
    sys.modules.update(dict.fromkeys(POSIX_MODULES.split()))


def for_sockets_only(call):
    def checked(readers, writers, others, *timeout):
        if not all(isinstance(each, socket.socket) for each in [*readers, *writers, *others]):
            raise OSError(errno.ENOTSOCK, "select takes only sockets")
        return call(readers, writers, others, *timeout)

    return checked


def for_closed_files_only(call):
    def checked(*names, **options):
        held = {os.path.realpath(link) for link in Path("/proc/self/fd").iterdir()}
        if held & {os.path.realpath(name) for name in names}:
            raise PermissionError(errno.EACCES, "the file is open", str(names[0]))
        return call(*names, **options)

    return checked


def import_every_module():
    package = importlib.import_module("gnuradio.convcode")
    for module in pkgutil.walk_packages(package.__path__, "gnuradio.convcode."):
        print(importlib.import_module(module.name).__name__)


if __name__ == "__main__":
    for other in OTHERS.split():
        importlib.import_module(other)
    take_names_away()
    select.select = for_sockets_only(select.select)
    os.rename, os.replace = map(for_closed_files_only, (os.rename, os.replace))
    if sys.argv[1:]:
        sys.exit(importlib.import_module("gnuradio.convcode.cli.main").main(sys.argv[1:]))
    import_every_module()
