import resource

from floorbook.frames import with_room


def faults_of_calls_at_every_depth(depth=0):
    before = resource.getrusage(resource.RUSAGE_THREAD).ru_minflt
    for _ in range(1000):
        (lambda: None)()
    here = resource.getrusage(resource.RUSAGE_THREAD).ru_minflt - before
    return here if depth == 500 else max(here, faults_of_calls_at_every_depth(depth + 1))


def test_no_depth_costs_a_page_fault_for_each_call():
    assert with_room(faults_of_calls_at_every_depth) < 100
