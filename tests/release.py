"""The released libraries and books, taken from git history."""

import io
import subprocess
import tarfile

from books import ROOT

RELEASES = ["99a3d5e", "a32724d"]


def check_out(release, folder):
    """Write the release's files into `folder`."""
    command = ["git", "-c", f"safe.directory={ROOT.as_posix()}", "archive", release]
    done = subprocess.run(command, cwd=ROOT, capture_output=True)
    assert done.returncode == 0, f"this test needs the git history: {done.stderr.decode()}"
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(folder, filter="data")
    return folder
