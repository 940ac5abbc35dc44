from datetime import datetime, timedelta

import numpy as np
import pytest

from fitlab.errors import InputError

MOMENTS = [datetime(2024, 3, 25, 23, 59, 58) + timedelta(seconds=n) for n in range(4)]


def stamps(log):
    return log.frame(log.clock).iloc[:, 0].tolist()


def log_of(cells, header="When"):
    return "\n".join([f"{header};p (bar)", *(f"{cell};8.{n}" for n, cell in enumerate(cells)), ""])


@pytest.mark.parametrize(
    "spelling",
    [
        *("%Y-%m-%d %H:%M:%S", "%Y-%m-%dT%H:%M:%S.000000000", "%Y-%m-%dT%H:%M:%SZ"),
        *("%Y/%m/%d %H:%M:%S", "%d.%m.%Y %H:%M:%S,000", "%d.%m.%y %H:%M:%S", "%d/%m/%Y %H:%M:%S"),
        *("%m/%d/%Y %I:%M:%S %p", "%m/%d/%y %H:%M:%S", "%d/%m/%y %H:%M:%S", "'%y-%m-%d %H:%M:%S"),
        *("%d-%b-%Y %H:%M:%S", "%b %d, %Y %I:%M:%S %p", "%a %b %d %H:%M:%S %Y", "%Y%m%dT%H%M%S"),
        *("%H:%M:%S %d.%m.%Y", "%Y-%m-%d %H:%M:%S:000", "%d.%m.%Y %H.%M.%S"),
        *("%Y-%m-%d;%H:%M:%S", "%H:%M:%S;%d/%m/%Y", "%m/%d/%Y;%I:%M:%S %p"),
    ],
)
def test_spellings(spelling, opened):
    header = "A;B" if ";" in spelling else "When"
    log = opened(log_of([moment.strftime(spelling) for moment in MOMENTS], header))
    assert stamps(log) == MOMENTS
    assert log.elapsed().tolist() == [0, 1, 2, 3]
    assert log.warnings == ()


@pytest.mark.parametrize(
    "cell", ["2024-03-25 오후 3:04:05", "2024. 3. 25. 15:04:05", "2024年3月25日 15時04分05秒"]
)
def test_east_asian_spellings(cell, opened):
    assert stamps(opened(log_of([cell]))) == [datetime(2024, 3, 25, 15, 4, 5)]


def test_a_stamp_split_by_blanks(opened):
    log = opened("time p\n" + "".join(f"{moment} 8.5\n" for moment in MOMENTS))
    assert (stamps(log), log.channel().name) == (MOMENTS, "p")


def test_written_zones_bridge_a_clock_change_and_none_is_invented(opened):
    log = opened(log_of(["2024-10-27T02:59:00+02:00", "2024-10-27T02:00:00+01:00"]))
    assert log.elapsed().tolist() == [0, 60]
    assert "UTC" in log.summary().answer
    plain = opened(log_of(["2024-10-27 02:59:00", "2024-10-27 02:00:00"]))
    assert stamps(plain)[0] == datetime(2024, 10, 27, 2, 59)
    assert [notice.code for notice in plain.warnings] == ["time-backwards"]


def test_day_and_month_that_nothing_settles(opened):
    content = log_of(["01/02/2024 10:00", "01/02/2024 10:01"])
    with pytest.raises(InputError, match="--date-order dmy or --date-order mdy"):
        opened(content)
    assert stamps(opened(content, date_order="dmy"))[0] == datetime(2024, 2, 1, 10)
    assert stamps(opened(content, date_order="mdy"))[0] == datetime(2024, 1, 2, 10)
    with pytest.raises(InputError, match="do not all fit --date-order mdy"):
        opened(log_of(["25/03/2024 10:00"]), date_order="mdy")


def test_day_and_month_settled_late_in_the_file(opened, small_pieces):
    moments = [datetime(2024, 3, 1) + timedelta(hours=5 * n) for n in range(70)]
    assert stamps(opened(log_of([f"{m:%m/%d/%Y %H:%M}" for m in moments]))) == moments


@pytest.mark.parametrize(
    ("cells", "seconds"),
    [
        (["23:59:59", "00:00:00", "00:00:01"], [0, 1, 2]),
        (["47:59:59.5", "48:00:00.0"], [0, 0.5]),
        (["08:15", "08:45"], [0, 1800]),
        (["00:59.9", "01:00.1"], [0, 0.2]),
    ],
)
def test_times_without_dates(cells, seconds, opened):
    np.testing.assert_allclose(opened(log_of(cells)).elapsed(), seconds)


def test_a_list_of_events(opened):
    log = opened("Date,Time,Event\n25 Mar 2024,08:00,Start\n25 Mar 2024,08:10,Stop\n")
    assert log.frame()["Event"].tolist() == ["Start", "Stop"]
    assert log.elapsed().tolist() == [0, 600]
