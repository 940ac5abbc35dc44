import pytest

from fitlab.ingest.notation.headers import Heading, split_header
from fitlab.ingest.notation.roles import GUESS, meaning_of
from fitlab.units import find_unit

HEADERS = {
    "stress": (
        "Stress|S|σ|Stress S [Mpa]|Spannung|응력|応力|应力|Stress level (ksi)|Load (MPa)|MPa|"
        "Stress (S)"
    ),
    "stress_amplitude": (
        "σa|σ_a [N/mm²]|Sa|S_a (ksi)|sigma_a|Stress amp.|stressAmplitude|Δσ/2|"
        "Alternating stress|Spannungsamplitude|Nennspannungsamplitude|Ausschlagspannung|"
        "Spannungsausschlag|응력 진폭|응력진폭 σa|応力振幅|应力幅|应力幅值|Amplitude (MPa)|"
        "Stress (amplitude)|ＳＴＲＥＳＳ　ＡＭＰ（ＭＰａ）|Half stress range|Stress (± MPa)|σₐ|"
        "STRESSAMPLITUDE"
    ),
    "stress_range": (
        "Δσ|∆σ|ΔS|Sr|delta_sigma|Delta S|Stress range|2σa|Spannungsschwingbreite|Schwingbreite|"
        "응력범위|応力範囲|应力范围|Nominal stress range, MPa|Hot-spot stress range|"
        "Δσ (R = 0.1) [MPa]"
    ),
    "stress_max": (
        "Smax|σmax|σ_max / MPa|Max. stress|Maximum Stress (ksi)|Stress (max)|Oberspannung|σo|"
        "최대응력|最大応力|最大应力|Peak stress|Maximalspannung|S max in MPa"
    ),
    "stress_min": "Smin|Stress min|Stress (min)|Unterspannung|최소 응력|最小応力|σmin (MPa)",
    "stress_mean": "σm|Sm|mean_stress_MPa|Mittelspannung|평균응력|平均応力|平均应力",
    "stress_ratio": (
        "R|R-ratio|R (-)|Stress ratio|Load ratio R|Spannungsverhältnis|응력비|応力比|应力比|"
        "R value|R (σmin/σmax)|R = Smin/Smax"
    ),
    "strain_amplitude": (
        "εa|ε_a (%)|Δε/2|Δεt/2 [%]|Total strain amplitude|Dehnungsamplitude|변형률 진폭|"
        "ひずみ振幅|应变幅|strain_amp_pct|Gesamtdehnungsamplitude|εa,t"
    ),
    "strain_range": "Δε|Δεt|Strain range (µε)|全ひずみ範囲|Dehnungsschwingbreite",
    "strain_ratio": "Rε|Strain ratio|변형률비",
    "plastic_strain_amplitude": (
        "εpa|Δεp/2|εa,pl|塑性应变幅|plastische Dehnungsamplitude|소성변형률진폭"
    ),
    "plastic_strain_range": "Δεp|Inelastic strain range (%)|Δε_in",
    "elastic_strain_amplitude": "εea|Δεe/2|elastic_strain_amp",
    "force_max": "Fmax|Pmax (kN)|Max load [kN]|Oberlast|최대하중|最大荷重|max_load_N",
    "force_amplitude": "Fa (kN)|Amplitude (kN)|Lastamplitude|Load amplitude (N)|Kraftamplitude",
    "force_range": "ΔF|ΔP (kN)|Load range (kip)",
    "cycles": (
        "N|Nf|N_f|Cycles|Cycles (N)|Cycles to failure|No. of cycles|"
        "Number of cycles to failure, Nf|Fatigue life|Life (cycles)|Load cycles|"
        "Cycles to failure or runout|Lastwechsel|Schwingspielzahl|Bruchlastspielzahl|"
        "Bruchschwingspielzahl N|Zyklen|Anzahl Lastwechsel|Lebensdauer|피로수명|파단 반복수|"
        "반복횟수(회)|破断繰返し数|繰返し数 N (回)|疲労寿命|循环次数|疲劳寿命/次|# cycles|"
        "Cycles (runout = 1e7)|Endurance|Zyklenzahl|Cycle count"
    ),
    "reversals": (
        "2Nf|2N_f|2 Nf|Reversals to failure|Life (2Nf)|Load reversals|반전수|反転数|反向数"
    ),
    "outcome": (
        "Runout|Run-out?|Result|Status|Failed|Censoring Indicator|Durchläufer|Bruch|파단 여부|"
        "結果|是否断裂|Runout (Y/N)|Runout (1=yes)"
    ),
    "specimen": (
        "Specimen|Specimen ID|Sample No.|ID|No.|#|Probe|Proben-Nr.|시편번호|試験片番号|"
        "试样编号|Test #"
    ),
    "modulus": "E|E (GPa)|Young's modulus|E-Modul|탄성계수|ヤング率|弹性模量",
    "area": "Area (mm²)|A [mm^2]|Querschnitt|단면적|断面積",
    "diameter": "d (mm)|Diameter|Durchmesser|Ø [mm]",
    "thickness": "t (mm)|Thickness|板厚",
    "notch_radius": "r (mm)|ρ (mm)|Notch root radius|Kerbradius",
    "temperature": "T (°C)|Temp.|Test temperature [K]|온도|温度 (℃)",
    "frequency": "f (Hz)|Frequency|Prüffrequenz|周波数",
    "kt": "Kt|K_t|Stress concentration factor|Formzahl|응력집중계수",
    "kf": "Kf|Fatigue notch factor|Kerbwirkungszahl",
    "tensile_strength": "UTS|Rm (MPa)|Tensile strength|인장강도",
    "yield_strength": "Rp0.2|Yield stress (MPa)|Streckgrenze",
    "count": "Count|Number of specimens|Anzahl",
    "order": "Test order|Sequence",
    "level": "Level|名义水平",
    None: (
        "log N|lg(Nf)|Residual stress|Stress intensity factor range|Strain rate (1/s)|"
        "Time to failure|Life (h)|Clamp|Amplitude ratio|Failure mode|Material|dataset id|"
        "Stress 0.4t (MPa)|Top 15 mm (µε)|Predicted life|Displacement amplitude (mm)|"
        "Amplitude (mm)|Step|Set|Date"
    ),
}


def meaning(text):
    return meaning_of(Heading(0, text, *split_header(text)))


@pytest.mark.parametrize("role", HEADERS)
def test_headers_in_five_languages_and_in_symbols(role):
    found = {text: meaning(text) for text in HEADERS[role].split("|")}
    assert {text: m.role for text, m in found.items() if m.role != role} == {}
    assert [text for text, m in found.items() if role and m.rank == GUESS] == []


@pytest.mark.parametrize(
    ("factor", "headers"),
    [
        (
            1000.0,
            "Thousands of Cycles|kilocycles|N (×10³)|Nf x 10^3|N×10^-3|Cycles (x1000)|N/1000|"
            "Life (kcycles)|Cycles (k)|Cycles (1000s)|Cycles ('000)|Lastwechsel in Tsd.|"
            "N (1e3)|수명(천회)|寿命(千次)|Life (10³ cycles)|Nf (x103)|Cycles in thousands|"
            "Lastwechsel in 1000|Life (1000 cycles)|Nf [×1,000]",
        ),
        (10000.0, "寿命(万次)|繰返し数 (×10⁴)|循环次数/万次|N/10^4"),
        (
            1000000.0,
            "Cycles (millions)|N [10^6]|Lastwechsel (Mio.)|Mcycles|Life, 10**6 cycles|N (E6)|"
            "Cycles (M)",
        ),
        (
            1,
            "Cycles N [-]|Cycles (runout at 10^7)|Nf [1]|N25|Cycles (max. 1e7)|"
            "Cycles (limit 10,000,000)",
        ),
        (0.001, "εa (×10⁻³)|Strain x 10^3|εa (‰)|Strain (mm/m)"),
        (1e-06, "Strain (µε)|Strain (μm/m)|Strain (10^-6)|strain_microstrain"),
        (6.894757, "Stress (ksi)|Stress, 1000 psi|S (10^3 psi)|stress_ksi|Stress KSI"),
        (9.80665, "응력 (kgf/mm²)|応力 kgf/㎟|Stress (kg/mm2)"),
    ],
)
def test_units_and_multipliers_in_headers(factor, headers):
    for text in headers.split("|"):
        found = meaning(text)
        unit = find_unit(found.unit)
        assert found.role, text
        assert found.scale * (unit.factor if unit else 1) == pytest.approx(factor), text


@pytest.mark.parametrize(
    ("text", "role", "value"),
    [
        ("Stress amplitude (peak-to-peak);N / 200;5000", "stress_range", 200),
        ("両振幅応力;N / 200;5000", "stress_range", 200),
        ("2 x Sa;N / 200;5000", "stress_range", 200),
        ("Stress;N / ±200;5000", "stress_amplitude", 200),
        ("Sa;Nf (105 cycles) / 200;1.5", "cycles", 150_000),
        ("Sa;Nf/104 / 200;1.5", "cycles", 15_000),
        ("Sa;繰返し数 / 300;5000回 / 200;1000万回", "cycles", 1e7),
        ("Sa;N / 200;≧5000", "runout", True),
        ("Sa;N;Result / 200;5000;Runout - no failure", "runout", True),
        ("Sa;N;Result / 200;5000;Failed before runout", "runout", False),
        ("S/N;Smax;N / 1001;200;5000", "specimen", "1001"),
    ],
)
def test_spellings_that_change_the_number(read, text, role, value):
    assert read(text).frame[role].iloc[-1] == value
