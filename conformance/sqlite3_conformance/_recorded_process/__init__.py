"""The recorder, which runs inside the user's program.

`record` copies this package to a folder of its own, and `startup.py` loads it from there, so its imports are relative.
It takes what it needs from the interpreter's built-in modules as it starts, since by the time of a call the program may
have patched them, dropped its rights or begun to shut down. No global here refers to the driver or to an object of the
program's: that would keep them from being finalised at exit.
"""
