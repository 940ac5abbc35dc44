"""A small simulated test, written in the layout of each instrument."""

import gzip
import io
import struct
import tempfile
import zipfile

import numpy as np

ROWS = 24
STEP = 0.25
TIME = np.arange(ROWS) * STEP
FORCE = np.round(20 * np.sin(np.arange(ROWS) * 0.9) + 3, 3)
STRAIN = np.round(850 * np.cos(np.arange(ROWS) * 0.7), 1)


def rows(pattern, comma=False, part=slice(None)):
    values = list(enumerate(zip(TIME, FORCE, STRAIN, strict=True)))[part]
    lines = [
        pattern.format(n=n, t=f"{t:.2f}", f=f"{f:.3f}", e=f"{e:.1f}") for n, (t, f, e) in values
    ]
    return [line.replace(".", ",") if comma else line for line in lines]


def text(*lines, encoding="utf-8", end="\n"):
    return end.join([*lines, ""]).encode(encoding)


def csv():
    return text("Time (s),Force (kN),Strain (µm/m)", *rows("{t},{f},{e}"))


def toa5():
    return text(
        '"TOA5","Pier 4","CR6","1021","CR6.Std.12","CPU:pier.CR6","4711","Fast"',
        '"TIMESTAMP","RECORD","Force","Strain"',
        '"TS","RN","kN","µm/m"',
        '"","","Smp","Smp"',
        *(
            f'"2024-03-05 10:00:{t:05.2f}",{line}'
            for t, line in zip(TIME, rows("{n},{f},{e}"), strict=True)
        ),
        end="\r\n",
    )


def lvm_segment(part):
    return [
        "\t",
        "Channels\t2\t\t",
        "Samples\t999\t999\t",
        "Y_Unit_Label\tkN\tµm/m\t",
        "X_Dimension\tTime\tTime\t",
        "X0\t0,0E+0\t0,0E+0\t",
        "Delta_X\t0,250000\t0,250000\t",
        "***End_of_Header***\t\t\t",
        "X_Value\tForce\tStrain\tComment",
        *rows("\t{f}\t{e}", comma=True, part=part),
    ]


def lvm():
    return text(
        "LabVIEW Measurement\t",
        "Separator\tTab",
        "Decimal_Separator\t,",
        "X_Columns\tNo",
        "Operator\tSimulated",
        "***End_of_Header***\t",
        *lvm_segment(slice(14)),
        *lvm_segment(slice(14, None)),
        encoding="cp1252",
    )


def catman_ascii():
    return text(
        *("HBM_CATMAN_DATAFILE_40", "", "05.03.2024", "10:00", "CHANNELS: 3", "SEPARATOR: 59"),
        *("MAXLINES: 24", "", "Time CH=1;Force CH=2;Strain CH=3", "s;kN;µm/m", ";;"),
        "dt =250 ms;dt =250 ms;dt =250 ms",
        "Gage factor = 0;Gage factor = 0;Gage factor = 2,08",
        "",
        *rows("{t};{f};{e}", comma=True),
        encoding="cp1252",
        end="\r\n",
    )


def mts793():
    def timed(part):
        title = "Data Acquisition\t\t\tTime:\t2.5\tSec\t3/5/2024 10:00:02 AM"
        return [
            "",
            title,
            "Time\tForce\tStrain",
            "Sec\tkN\tµm/m",
            *rows("{t}\t{f}\t{e}", part=part),
        ]

    return text(
        "MTS793|MPT|ENU|1|2|.|/|:|1|0|0|A",
        *timed(slice(10)),
        *("", "Data Acquisition\t\t\tTime:\t2.6\tSec", "Stroke\tCount\tForce", "mm\tsegments\tN"),
        *("0.5\t1\t9000", "-0.5\t2\t-9000"),
        *timed(slice(10, None)),
        encoding="cp1252",
    )


def suite():
    return text(
        *(r'"File Path: C:\Tests\Run 1\DAQ- Time, … - (Timed).csv"', '"Test: Simulated"'),
        *('"Test Run: Test Run 1"', '"Date: 3/5/2024 10:00:00 AM"', '""', '""'),
        *('"Force ","Strain ","Running Time "', '"kN","µm/m","sec"', *rows('"{f}","{e}","{t}"')),
        encoding="utf-8-sig",
    )


def wavematrix():
    return text(
        '"Total Time (s)";"Total Cycles";"Force(8800:Load) (kN)";"Strain(8800:Strain 1) (µm/m)";',
        *rows("{t};{n};{f};{e};", comma=True),
        encoding="cp1252",
    )


def bluehill():
    return text(
        *('Operator,"Simulated"', "Diameter,8.00,mm", "", "Results Table 1"),
        *(",Maximum Force,Modulus,Area", ",(kN),(GPa),(mm^2)", "1,22.5,205.0,50.3", ""),
        *("Time,Extension,Force,Strain", "(s),(mm),(kN),(µm/m)", *rows("{t},{n},{f},{e}")),
    )


def zwick():
    return text(
        *('"Probe"\t"7"', '"Probendicke a0"\t2.5\t"mm"', '"Vorkraft"\t10\t"N"'),
        *('"Prüfzeit"\t"Standardkraft"\t"Dehnung"', '"s"\t"kN"\t"µm/m"', *rows("{t}\t{f}\t{e}")),
        encoding="cp1252",
    )


def kyowa():
    return text(
        *('"ID番号","DCS-100A"', '"試験日時","2024/03/05","10:00:00"', '"測定CH数",2'),
        *('"サンプリング周波数(Hz)",4', '"CH名称","荷重","ひずみ"', '"CH No","CH1","CH2"'),
        *('"レンジ",500,5000', '"校正係数",1.0,1.0', '"単位","kN","με"', *rows("{t},{f},{e},")),
        encoding="cp932",
    )


def graphtec():
    def signed(value):
        return f"{'-' if value < 0 else '+'}{abs(value):9.3f}"

    return text(
        *("Vendor,GRAPHTEC Corporation", "Sampling interval,250ms", "Amp settings"),
        *("CH,Signal name,Input,Range,Filter,Span,,", 'CH1,"CH 1",DC,10V,Off,50,-50,kN', "Data"),
        *("Number,Date&Time,ms,CH1,CH2,Alarm1-10,AlarmOut", "NO.,Time,ms,kN,ue,A1234567890,A1234"),
        *(
            f"{n + 1},2024/03/05 10:00:{int(t):02},{t % 1 * 1000:.0f},{signed(f)},{signed(e)},LL,LL"
            for n, (t, f, e) in enumerate(zip(TIME, FORCE, STRAIN, strict=True))
        ),
    )


def hioki():
    return text(
        *('"File name","AUTO0001.CSV","V 1.20"', '"Trigger Time","\'24-03-05 10:00:00"'),
        *('"Ch","CH1-1","CH1-2",', '"Mode","Voltage","Strain",', '"Ratio",1.0E+00,1.0E+00,'),
        *('"Time","CH1-1[kN]","CH1-2[με]","Event",', *rows("{t},{f},{e},0,")),
        encoding="cp932",
    )


def catman_bin(storage=0, channels=None, length=None):
    """`channels` are (name, unit, milliseconds, values)."""

    def string(words, code="h"):
        return struct.pack(f"<{code}", len(words)) + words.encode("cp1252")

    channels = channels or [
        ("Time", "s", 250, TIME),
        ("Force", "kN", 250, FORCE),
        ("Strain", "µm/m", 250, STRAIN),
    ]
    header = string("Simulated") + string("") * 32 + struct.pack("<hi", len(channels), 0)
    header += bytes(4 * len(channels) + 4)
    data = b""
    for number, (name, unit, step, values) in enumerate(channels):
        extended = bytearray(148)
        struct.pack_into("<d", extended, 8, step)
        struct.pack_into("<f", extended, 108, 2.08 if name == "Strain" else 0)
        extended[140] = storage
        header += struct.pack("<hi", number, length or len(values))
        header += string(name) + string(unit) + string("") + struct.pack("<hhdi", 0, 8, 0, 148)
        header += extended + bytes(5) + string("") + string("", "i")
        if storage == 2:
            low, high = values.min(), values.max()
            counts = np.round((values - low) / (high - low) * 32767).astype("<u2")
            data += struct.pack("<2d", low, high) + counts.tobytes()
        else:
            data += np.asarray(values, ["<f8", "<f4"][storage]).tobytes()
    return struct.pack("<hi", 5012, 6 + len(header)) + header + data


def rpc3(dtype="<i2", **changes):
    """Two groups of 16 points, the second half empty."""
    scales = (0.001, 0.1) if dtype[1] == "i" else (1, 1)
    records = {
        "FORMAT": "BINARY" if dtype[0] == "<" else "BINARY_IEEE_BIG_END",
        "NUM_HEADER_BLOCKS": 4,
        "FILE_TYPE": "TIME_HISTORY",
        "DATA_TYPE": "SHORT_INTEGER" if dtype[1] == "i" else "FLOATING_POINT",
        "DELTA_T": STEP,
        "CHANNELS": 2,
        "FRAMES": 3,
        "PTS_PER_FRAME": 8,
        "PTS_PER_GROUP": 16,
        "DESC.CHAN_1": "Force",
        "UNITS.CHAN_1": "kN",
        "SCALE.CHAN_1": scales[0],
        "DESC.CHAN_2": "Strain",
        "UNITS.CHAN_2": "um/m",
        "SCALE.CHAN_2": scales[1],
        **changes,
    }
    header = b"".join(
        struct.pack("32s96s", k.encode(), str(v).encode()) for k, v in records.items()
    )
    points = np.pad([FORCE / scales[0], STRAIN / scales[1]], ((0, 0), (0, 8)))
    points = points.round() if dtype[1] == "i" else points
    return (
        header.ljust(2048, b"\0") + points.reshape(2, 2, 16).swapaxes(0, 1).astype(dtype).tobytes()
    )


def catman_sheet():
    return text(
        *("File comment: Simulated", "Time 1 - default sample rate\tForce\tStrain", "s\tkN\tµm/m"),
        *(" \t \t ", "\t".join(["05.03.24 10:00:00"] * 3), "\t".join(["250,00 ms (4 Hz)"] * 3)),
        *("Gage factor:0,00000\tGage factor:0,00000\tGage factor:2,08000", "N.A.\tN.A.\tN.A."),
        *("", "", *rows("{t}\t{f}\t{e}", comma=True)),
    )


def mdf(version="4.10", groups=None):
    from asammdf import MDF, Signal

    own = [Signal(FORCE, TIME, "kN", "Force"), Signal(STRAIN, TIME, "µm/m", "Strain")]
    with MDF(version=version) as file, tempfile.TemporaryDirectory() as folder:
        for signals in groups or [own]:
            file.append(signals)
        return file.save(f"{folder}/run").read_bytes()


def uff_set(name, unit, values, function=1, start=0.0, times=None, binary=False, points=None):
    """One dataset 58, in double precision. With `times` its abscissa is uneven."""
    if times is not None:
        cells = [f"{t:13.5E}{value:20.12E}" for t, value in zip(times, values, strict=True)]
    else:
        cells = [f"{value:20.12E}" for value in values]
    across = 4 if times is None else 2
    body = text(*("".join(cells[at : at + across]) for at in range(0, len(cells), across)))
    body = np.asarray(values, "<f8").tobytes() if binary else body
    head = text(
        "    -1",
        f"    58b{1:6}{2:6}{11:12}{len(body):12}{0:6}{0:6}{0:12}{0:12}" if binary else "    58",
        *(name, "NONE", "05-Mar-24 10:00:00", "NONE", "NONE"),
        f"{function:5}{0:10}{0:5}{0:10} {'NONE':10}{1:10}{1:4} {'NONE':10}{0:10}{0:4}",
        f"{4:10}{points or len(values):10}{int(times is None):10}"
        f"{start:13.5E}{STEP:13.5E}{0:13.5E}",
        *(
            f"{kind:10}{0:5}{0:5}{0:5} {'NONE':20} {label:20}"
            for kind, label in ((17, "s"), (0, unit), (0, "NONE"), (0, "NONE"))
        ),
        encoding="cp1252",
    )
    return head + body + b"    -1\n"


def uff():
    return uff_set("Force", "kN", FORCE) + uff_set("Strain", "µm/m", STRAIN, binary=True)


def matlab(variables=None, **options):
    from scipy.io import savemat

    run = {"Force": FORCE, "Force_unit": "kN", "Strain": {"data": STRAIN, "units": "µm/m"}}
    buffer = io.BytesIO()
    savemat(
        buffer, variables or {"run": run, "fs": 1 / STEP}, **{"do_compression": True, **options}
    )
    return buffer.getvalue()


def tdms():
    from nptdms import ChannelObject, TdmsWriter

    buffer = io.BytesIO()
    with TdmsWriter(buffer) as writer:
        for part in (slice(10), slice(10, None)):
            writer.write_segment(
                [
                    ChannelObject(
                        "Rig", name, values[part], {"unit_string": unit, "wf_increment": STEP}
                    )
                    for name, unit, values in (("Force", "kN", FORCE), ("Strain", "µm/m", STRAIN))
                ]
            )
        writer.write_segment([ChannelObject("Slow", "Room", np.array([20.5, 21.0]))])
    return buffer.getvalue()


def zipped(members=None):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in (members or {"run.csv": csv(), "__MACOSX/._run.csv": b"x"}).items():
            archive.writestr(zipfile.ZipInfo(name), data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def gzipped():
    return gzip.compress(tdms(), mtime=0)


def xlsx():
    import xlsxwriter

    buffer = io.BytesIO()
    with xlsxwriter.Workbook(buffer, {"in_memory": True}) as book:
        book.add_worksheet("Notes").write(0, 0, "Simulated")
        sheet = book.add_worksheet("Data")
        table = [
            ["Time", "Force", "Strain"],
            ["s", "kN", "µm/m"],
            *zip(TIME, FORCE, STRAIN, strict=True),
        ]
        for row, cells in enumerate(table):
            sheet.write_row(row + 2, 1, cells)
    return buffer.getvalue()


# Each sample, and the format that is to be found in it.
SAMPLES = {
    csv: "csv",
    toa5: "toa5",
    lvm: "lvm",
    catman_ascii: "catman-ascii",
    mts793: "mts793",
    suite: "mts-testsuite",
    wavematrix: "instron-wavematrix",
    bluehill: "instron-bluehill",
    zwick: "zwick",
    kyowa: "csv",
    graphtec: "csv",
    hioki: "csv",
    catman_bin: "catman-bin",
    rpc3: "rpc3",
    tdms: "tdms",
    catman_sheet: "catman-sheet",
    mdf: "mdf",
    uff: "uff58",
    matlab: "matlab",
    zipped: "csv",
    gzipped: "tdms",
    xlsx: "xlsx",
}
