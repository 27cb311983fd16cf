"""Libraries that serve one module load only when that module is used."""

import subprocess
import sys

PROGRAM = """
import sys, click, mv_tracker.cli
context = click.Context(main := mv_tracker.cli.main)
for name in main.list_commands(context):
    main.get_command(context, name)
main(["evaluate", *2 * sys.argv[1:]], standalone_mode=False)
print("loaded:", *{"h5py", "motmetrics", "onnx", "pandas"} & set(sys.modules))
"""


def test_no_command_starts_with_them_and_scoring_needs_none(tmp_path):
    path = tmp_path / "tracks.csv"
    path.write_text("frame,id,x,y\n1,1,0,0\n")
    output = subprocess.check_output([sys.executable, "-c", PROGRAM, path], text=True)
    assert output.endswith("loaded:\n")
