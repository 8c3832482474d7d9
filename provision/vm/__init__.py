"""`./lab vm`: the thesis in a virtual machine.

The host may be too old for riplab itself, so this package needs only Python 3.9 and its standard
library. The checkout goes in on cloud-init's seed disk, and everything that comes back comes over
one serial port, so there is no SSH, shared folder or open port.
"""
