"""What conftest.py adds to pytest, and the tests of it.

`children` gives child processes default signals and ends them. `warm_start` has idetui's processes forked by
`fork_server`, which has made their imports. `last_bit` is behind `--nudge`, and reaches child processes through
`startup/sitecustomize.py`. `quick` is behind `--quick`, and reads `durations.json`.
"""
