"""The words that tables use, in English, French, Spanish and Portuguese."""

import re
import unicodedata
from functools import lru_cache

_MONTHS = (
    "january janvier enero janeiro",
    "february fevrier febrero fevereiro",
    "march mars marzo marco",
    "april avril abril",
    "may mai mayo maio",
    "june juin junio junho",
    "july juillet julio julho",
    "august aout agosto",
    "september septembre septiembre setiembre setembro",
    "october octobre octubre outubro",
    "november novembre noviembre novembro",
    "december decembre diciembre dezembro",
)
_STARTS = [
    (name[:n], month)
    for month, names in enumerate(_MONTHS, 1)
    for name in names.split()
    for n in (3, 4, len(name))
]
MONTHS = {start: month for start, month in _STARTS if start != "jui"}

VOCABULARY = {
    "year": "year years yr yyyy annee an ano anio epiyear isoyear mmwryear",
    "month": "month months mon mm mois mes",
    "week": "week weeks wk semaine semana sem se epiweek isoweek mmwrweek ew yearweek weekno woche kw",
    "day": "day days dd jour jours dia dias",
    "quarter": "quarter qtr trimestre",
    "date": "date dates fecha data datum period periode periodo onset",
    "time": "t time times tempo temps tiempo hour hours step",
    "start": "start starting begin beginning commencing from debut inicio",
    "end": "end ending ended to until fin fim",
    "count": "case cases cas caso casos count counts n total confirmed incidence incident new reported "
    "reports notifications notified measles rougeole sarampion sarampo deaths value admissions",
    "level": "prevalence prevalent active current currently bed occupied infected infectious level i",
    "cumulative": "cumulative cum cumul cumule cumules acumulado acumulados running",
    "trait": "id no nr num number code age edad idade sex zip postcode fips lat latitude lon long "
    "longitude population pop row index unnamed doses dose",
    "place": "country countries iso iso3 iso2 pays pais region state province district county city",
    "total": "total totals totaux totale sum subtotal all overall annual average mean ytd ensemble suma soma",
    "sum": "total totals totaux totale sum subtotal suma soma",
    "ratio": "rate taux tasa taxa percent percentage completeness timeliness",
    "nation": "national nationwide nacional countrywide world global",
    "discarded": "discarded negative descartado descartada ecarte negatif negativo",
    "mmwr": "mmwr cdc mmwrweek",
    "iso": "iso isoweek",
    "epi": "epi epiweek epidemiological epidemiologica ew se",
}
_SETS = {kind: frozenset(words.split()) for kind, words in VOCABULARY.items()}


@lru_cache(maxsize=100_000)
def folded(text: str) -> str:
    """Without case or accents."""
    decomposed = unicodedata.normalize("NFKD", text)
    return "".join(c for c in decomposed if unicodedata.category(c) not in ("Mn", "Cf")).casefold()


def key(text: str) -> str:
    """What is left of a name when case, accents and spacing are ignored."""
    return re.sub(r"[\s_]+", "", folded(text))


def says(text: str, kind: str) -> bool:
    words = re.findall(
        r"[^\W_]+",
        folded(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])|(?<=[A-Z])(?=[A-Z][a-z]{3})", " ", text)),
    )
    return not _SETS[kind].isdisjoint(words) or (kind == "end" and words[:2] == ["w", "e"])
