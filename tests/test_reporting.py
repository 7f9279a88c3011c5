import numpy as np
import pandas as pd
import pytest
from jupyter_client.manager import start_new_kernel

from wtfd_lib.reporting import measurement_rows, named_table


def rows(values):
    return [(row["name"], row["repeat"], float(row["value"])) for row in measurement_rows("x", values, "s")]


def test_each_number_gets_a_row_a_name_and_its_repeat():
    assert rows(np.float32(2)) == [("x", None, 2)]
    assert rows([1, np.nan, np.inf]) == [("x", 0, 1), ("x", 2, np.inf)]
    table = pd.DataFrame({"method": "PCA", "zone": 2, "seed": [7, 8], "Q": [0.1, 0.2]})
    assert rows(table.set_index(["method", "zone", "seed"])) == [
        ("x, Q, PCA, zone 2", 7, 0.1),
        ("x, Q, PCA, zone 2", 8, 0.2),
    ]
    with pytest.raises(ValueError, match="must hold numbers"):
        rows(table)
    with pytest.raises(ValueError, match="name"):
        named_table("../elsewhere", table)


@pytest.mark.parametrize("live", [True, False])
def test_progress_is_shown_only_to_a_person_and_is_wiped_at_the_end(live):
    manager, client = start_new_kernel()
    shown = []

    def note(message):
        if message["msg_type"] in ("display_data", "update_display_data", "stream", "error"):
            shown.append(message["content"].get("data", message["content"]))

    try:
        program = "import wtfd_lib\nfor _ in wtfd_lib.with_progress('abc', 'letters'): pass"
        client.execute_interactive(program, allow_stdin=live, output_hook=note, timeout=120)
    finally:
        client.stop_channels()
        manager.shutdown_kernel(now=True)
    if live:
        assert "letters" in shown[-2]["text/plain"] and "3 of 3" in shown[-2]["text/plain"] and shown[-1] == {}
    else:
        assert shown == []
