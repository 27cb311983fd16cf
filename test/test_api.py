import inspect
import re

import mv_tracker


def test_every_export_resolves_to_the_thing_of_its_name():
    assert [getattr(mv_tracker, name).__name__ for name in mv_tracker.__all__] == mv_tracker.__all__
    assert set(mv_tracker.__all__) <= set(dir(mv_tracker))
    assert not hasattr(mv_tracker, "absent")


def test_a_type_checker_is_told_of_the_same_exports():
    typed = re.findall(r" import (\w+) as \1\n", inspect.getsource(mv_tracker))
    assert sorted(typed) == mv_tracker.__all__
