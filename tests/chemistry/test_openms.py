import os
import subprocess
import sys

PROGRAM = """
import locale
from peakloom.chemistry.openms import openms
print(locale.getencoding(), round(openms().EmpiricalFormula("Br").getMonoWeight(), 3), locale.getencoding())
"""


def test_importing_it_leaves_the_encoding_of_text_files_alone():
    environment = os.environ | {"LC_ALL": "C.UTF-8"}

    done = subprocess.run([sys.executable, "-c", PROGRAM], capture_output=True, text=True, env=environment, check=True)

    before, mass, after = done.stdout.split()[-3:]
    assert (float(mass), after) == (78.918, before)
