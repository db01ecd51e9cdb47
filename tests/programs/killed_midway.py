"""`hdsa`, killed as a scheduler would once it has saved as many blocks as its first argument."""

import os
import signal
import sys

from hdsa._cli.main import main
from hdsa._parallel.checkpoint import Checkpoint

save, saved = Checkpoint.save, []


def save_then_die(self, *arguments):
    save(self, *arguments)
    saved.append(None)
    if len(saved) == int(sys.argv[1]):
        os.kill(os.getpid(), signal.SIGKILL)


Checkpoint.save = save_then_die
sys.exit(main(sys.argv[2:]))
