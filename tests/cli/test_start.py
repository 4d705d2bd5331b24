"""What importing the package and starting the command do to the process."""

import os
import subprocess
import sys

SETTING = "OPENBLAS_THREAD_TIMEOUT"


def printed(code, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != SETTING}
    done = subprocess.run([sys.executable, "-c", code], env=inherited | environment, capture_output=True, check=True)
    return done.stdout.decode().split()


def test_the_command_stops_idle_threads_from_spinning_before_numpy_loads():
    code = f"import os, sys, pymata.cli; print('numpy' in sys.modules, os.environ['{SETTING}'])"
    assert printed(code) == ["False", "8"]
    assert printed(code, **{SETTING: "20"}) == ["False", "20"]


def test_the_library_has_its_names_and_leaves_the_environment_alone():
    code = f"import os, pymata; print(pymata.session.Session is pymata.Session, '{SETTING}' in os.environ)"
    assert printed(code) == ["True", "False"]
