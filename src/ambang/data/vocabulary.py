"""The words that tables use, in English and Indonesian, and how names are matched."""

import re
import unicodedata
from collections.abc import Sequence
from functools import lru_cache
from typing import Literal

from ambang.data.account import refusal, several, shown
from ambang.model.diagnostics import nearest
from ambang.model.translation import _

Unit = Literal["day", "week", "month", "year"]
Role = Literal["date", "time", "day", "week", "month", "quarter", "year"]

_MONTH_NAMES = (
    "january januari jan",
    "february februari pebruari febuari feb peb febr",
    "march maret mar mrt",
    "april apr",
    "may mei",
    "june juni jun",
    "july juli jul",
    "august agustus aug agu ags agt agus agust agst",
    "september sep sept",
    "october oktober oct okt",
    "november nopember nov nop",
    "december desember dec des",
)
MONTHS = {name: number for number, names in enumerate(_MONTH_NAMES, 1) for name in names.split()}
WEEKDAY = (
    r"(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?"
    r"|sen(?:in)?|sel(?:asa)?|rabu?|kam(?:is)?|jum(?:'?at)?|sab(?:tu)?|min(?:ggu)?|ahad"
)
GAP = (
    r"(?i)[-–—−‐_.…?*]*|n\.?/?a\.?|#n/a|<na>|nan|nat|null|none|n\.?d\.?|nr|missing|unknown|no data|not (?:available|"
    r"reported)|t\.?a\.?d\.?|t/a|kosong|(?:tidak|belum|tdk) (?:ada (?:data|laporan)|tersedia|diketahui|(?:me)?lapor)"
)
TOTAL = r"(?i)(?:grand ?|sub[ -]?)?(?:totals?|jumlah|jml|sum|average|mean|rata[ -]?rata|rerata)\b.{0,40}|.{1,30} total"
WHOLE = r"(?i)(?:grand ?|sub[ -]?)?(?:totals?|jumlah|jml)(?: (?:total|semua|keseluruhan))?|all|semua|overall"
FOOTNOTE = (
    r"(?i)[*†‡¹²³]|(?:data )?(?:sources?|sumber|notes?|catatan|ket(?:erangan)?|nb|printed|dicetak|(?:last )?updated?|"
    r"diperbarui|generated|exported|downloaded|diunduh|mengetahui|data per|as of)\b"
)
COMMENT = r"#(?=\d+[-/.]\d+[-/.]\d)|#(?!N/A|\w*\d|[A-Z]+[!?]|DIV/0)|//|%\s"
COORDINATES = r"lat|latitude|long?|longitude|lng|lintang|bujur"
ROW_NUMBER = r"(?i)|#|no\.?(?: urut)?|nomor|nr|index|row|id|unnamed: ?\d+"
COUNTS = r"cases?|deaths?|confirmed|recovered|active|infected|count|admissions|population|doses"
INDONESIAN_COUNTS = r"kasus|jumlah|positif|sembuh|meninggal|kematian|aktif|penderita|dirawat|konfirmasi|penduduk"
RATES = r"per|cfr|rate|ratio|rasio|mean|average|avg|rata|percent|persen|persentase|ribu|juta|thousands?|millions?"
BIRTH = r"birth|dob|lahir|birthdate"
PLACES = r"region|country|state|province|provinsi|district|county|location|admin\d|wilayah|kabupaten|kota|kecamatan"
CODES = r"id|code|kode|fips|rt|rw|age|umur|usia|group|kelompok|zone|zona"
UNITS = r"(?i)orang|org|jiwa|people|persons?|individuals|%|n|count|number|[dmy]{2,4}[-/.]mm[-/.][dmy]{2,4}"
CUMULATIVE = r"cum|cumul\w*|a?kum|a?kumula\w*"
LEVELS = r"active|aktif|new|baru|daily|harian|current\w*|dirawat"

_ROLES: dict[Role, str] = {
    "date": r"dates?|tanggal|tgl|datum|fecha|datetime|timestamp",
    "week": r"(?:epi|iso|mmwr|year)?(?:weeks?|wk)|minggu|pekan|mg|mgg",
    "month": r"(?:year)?months?|bulan|bln",
    "quarter": r"quarter|qtr|triwulan|kuartal",
    "year": r"(?:epi|iso)?years?|yr|tahun|thn",
    "day": r"days?|hari",
    "time": r"t|times?|waktu|periode?",
}
_QUALIFIERS = (
    r"ke|no|num|number|nr|of|the|in|index|epi|epid|iso|mmwr|epidemiologi(?:cal)?|calendar|kalender|report(?:ing|ed)?|"
    r"(?:pe)?lapor(?:an)?|onset|outbreak|epidemic|study|kejadian|pengamatan|dalam|elapsed|\d*"
)


def fold(name: str) -> str:
    """A name without its case, spacing and accents."""
    letters = unicodedata.normalize("NFKD", name).casefold()
    return re.sub(r"[\s_\u0300-\u036f]+|(?<=[^\W\d])[.-]+", "", letters)


def words_of(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name[:200]).casefold())


def mentions(name: str, pattern: str) -> bool:
    return any(re.fullmatch(pattern, word) for word in words_of(name))


@lru_cache(maxsize=1024)
def role_of(name: str) -> Role | None:
    """What a heading such as "Minggu ke-" or "time (days)" says its column is. "Cases per day" says nothing."""
    head = re.split(r"(?i)\b(?:since|sejak|after|setelah)\b", name.replace("_", " "))[0]
    words = [word for word in words_of(head) if not re.fullmatch(_QUALIFIERS, word)]
    roles = [next((role for role, known in _ROLES.items() if re.fullmatch(known, word)), None) for word in words]
    if not roles or None in roles or re.search(r"\d\W*[^\W\d]", head):
        return None
    return next(role for role in ("date", "day", "week", "month", "quarter", "year", "time") if role in roles)


def names_counts(name: str) -> bool:
    return mentions(name, f"{COUNTS}|{INDONESIAN_COUNTS}") and not mentions(name, RATES) and "%" not in name


def mentions_date(name: str) -> bool:
    return mentions(name, _ROLES["date"] + "|onset")


def find_name(name: str, names: Sequence[str], offered: Sequence[str] | None = None) -> str:
    """The one of `names` that is meant, whatever the case and spacing."""
    if name in names:
        return name
    wanted = fold(name.strip().strip("\"'"))
    matches = [each for each in names if fold(each) == wanted]
    if len(matches) > 1:
        message = _("'{name}' could be any of the columns {names}.").format(name=shown(name), names=several(matches))
        raise refusal("unknown-column", message, _("Spell it exactly as the file does."))
    if not matches:
        message = _("The table has no column '{name}'.").format(name=shown(name))
        raise refusal("unknown-column", message, choices(name, offered or names))
    return matches[0]


def choices(name: str, known: Sequence[str]) -> str:
    """A hint: the name that was probably meant, or else the names that there are."""
    folded = {fold(each[:200]): each for each in known[:5000]}
    if near := nearest(fold(name), folded):
        return _("Did you mean '{name}'?").format(name=shown(folded[near]))
    return _("Choose from: {names}.").format(names=several(known, 20))
