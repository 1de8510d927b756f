"""Sharing things out among workers, when each is on some nodes only."""

from hypothesis import given, settings
from hypothesis import strategies as st

from admm_p2p.runtime.memory import usable_bytes
from admm_p2p.runtime.places import Node, share_out

SMALL, LARGE, THIRD = NODES = Node("a", "a", 1, 1), Node("b", "b", 1, 3), Node("c", "c", 1, 2)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    st.dictionaries(
        st.text(max_size=2),
        st.tuples(st.frozensets(st.sampled_from(NODES), min_size=1), st.integers(1, 9)),
        min_size=1,
    ),
    st.none() | st.integers(1, 8),
)
def test_each_item_has_one_worker_whose_every_stand_in_holds_it(items, workers):
    holders, weights = ({name: own[at] for name, own in items.items()} for at in (0, 1))
    places = share_out(holders, weights, workers)
    assert sorted(item for place in places for item in place.items) == sorted(items)
    for place in places:
        assert place.items and place.node in place.holders
        assert all(holders[item] == place.holders for item in place.items)
    assert len(places) >= min(workers or 1, len(items))


def test_what_is_everywhere_is_spread_by_cpus():
    names = list("stuvwxyz")
    places = share_out(dict.fromkeys(names, (SMALL, LARGE)), dict.fromkeys(names, 5), None)
    assert sorted((place.node.id, len(place.items)) for place in places) == [("a", 2), *[("b", 2)] * 3]


def test_a_container_limits_the_memory(tmp_path):
    for name, text in {"proc/self/cgroup": "0::/box\n", "sys/fs/cgroup/box/memory.max": "5000\n"}.items():
        (tmp_path / name).parent.mkdir(parents=True)
        (tmp_path / name).write_text(text)
    assert usable_bytes(tmp_path) == 5000
