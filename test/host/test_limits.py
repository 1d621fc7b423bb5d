"""Under a tight limit on address space the program solves or refuses, and never hangs."""
import os
import resource
import subprocess

import pytest
from program import BUILD, write_case

CASE = """<mesh cell='triangle' cells='24'/><field degree='2'/><operator type='poisson'/><solver linear='umfpack'/>
          <boundary type='dirichlet' value='x'/><functional name='J' value='u'/><output vtu='false' report='false'/>"""


@pytest.mark.parametrize("megabytes, status", [(150, 1), (200, 1), (250, None), (300, None), (350, None), (600, 0)])
def test_a_limit_on_address_space(tmp_path, megabytes, status):
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "2", "OMP_NUM_THREADS": "2"}
    done = subprocess.run([BUILD / "dgfem", "run", write_case(tmp_path, CASE), "--output", tmp_path], env=environment, timeout=60,
                          capture_output=True, text=True,
                          preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_AS, (megabytes << 20, megabytes << 20)))
    assert status in (None, done.returncode), done.stderr
    assert " 0.5" in done.stdout if done.returncode == 0 else "out of memory" in done.stderr
