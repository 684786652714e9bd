"""Becomes the given program, after arranging that it ends when the launcher does, even on a kill -9.

Usage: python end_with_parent.py PARENT_PID SIGNAL UID PROGRAM [ARGUMENT...], where a UID of 0 keeps the current user.
It is run by path and imports only the standard library, so that it costs a few milliseconds.
"""

import ctypes
import os
import sys

# From <linux/prctl.h>, <linux/securebits.h> and <linux/capability.h>.
PR_SET_PDEATHSIG = 1
PR_CAPBSET_READ = 23
PR_SET_SECUREBITS = 28
PR_CAP_AMBIENT = 47
PR_CAP_AMBIENT_RAISE = 2
SECBIT_NO_SETUID_FIXUP = 4
CAP_DAC_OVERRIDE = 1
CAP_DAC_READ_SEARCH = 2
CAPABILITY_VERSION_3 = 0x20080522

libc = ctypes.CDLL(None, use_errno=True)


def checked(result: int) -> int:
    if result < 0:
        raise OSError(ctypes.get_errno(), os.strerror(ctypes.get_errno()))
    return result


def prctl(option: int, first: int, second: int = 0) -> int:
    return checked(libc.prctl(option, *(ctypes.c_ulong(value) for value in (first, second, 0, 0))))


def become(uid: int) -> None:
    os.setgroups([])
    os.setgid(uid)
    os.setuid(uid)


def leave_root(uid: int) -> None:
    """Give up root, which PostgreSQL refuses to run as, but keep the one capability to pass through closed folders.

    Its program and data may lie under a folder such as /root, whose permissions are not ours to widen.
    """
    try:
        # Docker grants only the broader of the two by default.
        capability = CAP_DAC_READ_SEARCH if prctl(PR_CAPBSET_READ, CAP_DAC_READ_SEARCH) else CAP_DAC_OVERRIDE
        prctl(PR_SET_SECUREBITS, SECBIT_NO_SETUID_FIXUP)
    except (OSError, AttributeError) as error:
        sys.exit(f"This system does not let root start PostgreSQL safely ({error}). Run as an ordinary user.")
    become(uid)
    header = (ctypes.c_uint32 * 2)(CAPABILITY_VERSION_3, 0)
    effective_permitted_inheritable = (ctypes.c_uint32 * 6)(*[1 << capability] * 3)
    checked(libc.capset(header, effective_permitted_inheritable))
    prctl(PR_CAP_AMBIENT, PR_CAP_AMBIENT_RAISE, capability)


def main() -> None:
    parent, death_signal, uid = map(int, sys.argv[1:4])
    if uid:
        leave_root(uid)
    if sys.platform == "linux":
        prctl(PR_SET_PDEATHSIG, death_signal)  # After the change of user, which would clear it.
    if os.getppid() == parent:
        os.execv(sys.argv[4], sys.argv[4:])


if __name__ == "__main__":
    main()
