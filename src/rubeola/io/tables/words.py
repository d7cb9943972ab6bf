"""The words that tables use, in English, French, Spanish and Portuguese."""

import math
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

_COUNTS = (
    "cases cas casos count counts n total incidence reports notifications value deaths admissions "
    "freq frequency nb nombre effectif cantidad quantidade anzahl falle faelle fallzahl"
)
VOCABULARY = {
    "year": "year years yr yyyy annee an ano anio epiyear isoyear mmwryear jahr meldejahr anno tahun",
    "month": "month months mon mm mois mes monat mese bulan",
    "week": "week weeks wk semaine semana sem se epiweek isoweek mmwrweek ew yearweek weekno woche kw "
    "yrwk wochenende weekofyear settimana minggu meldewoche kalenderwoche weekend weekending",
    "day": "day days dd jour jours dia dias tag",
    "quarter": "quarter qtr trimestre",
    "date": "date dates fecha data datum period periode periodo periodid periodcode onset",
    "time": "t time times tempo temps tiempo zeit hour hours step",
    "onset": "onset rash symptom symptoms sintomas symptomes eruption exantema",
    "other date": "updated update modified created extracted exported downloaded uploaded vaccination "
    "vaccinated vaccine dose vacunacion vacuna vacinacao vacina vaccin mcv mcv1 mcv2",
    "fiscal": "fiscal financial fy efy fytd season seasonal",
    "start": "start starting begin beginning commencing from debut inicio",
    "end": "end ending ended to until fin fim weekend weekending weekendingdate weekenddate "
    "ends wochenende final terminant hasta finissant termina terminada terminando",
    "count": f"{_COUNTS} case caso confirmed incident new reported notified measles rougeole "
    "sarampion sarampo",
    # Unlike "confirmed" or "case", these are not the heading of a flag beside one person.
    "tally": _COUNTS,
    "other measure": "death deaths deces obitos muertes defunciones doses population suspected "
    "suspect suspects sospechosos suspeitos hospitalised hospitalized hospitalisations hospitalizations "
    "sampled specimens incl included inclus incluido "
    "tested tests which dont rubella rubeole deceased died dead fallecidos recovered recuperados "
    "gueris discarded descartados descartado negative negativos",
    "cases": "cases casos falle faelle",
    "measles": "measles rougeole sarampion sarampo",
    "weekly": "weekly hebdomadaire hebdomadaires semanal semanales",
    "monthly": "monthly mensuel mensuels mensual mensuales mensal",
    "report": "report reported reporting updated update as",
    "period": "period periode periodo",
    "people": "affected ill sick people persons children patients",
    "aside": "revised census form version updated printed issued prepared",
    "unique": "unique unico national study",
    "province": "province state district county city",
    "country": "country pays pais",
    "benchmark": "average mean median moyenne promedio threshold seuil umbral target cible expected "
    "previous received",
    "of a benchmark": "epidemic epidemique epidemico alert alerte reports district national",
    "other case": "source index contact parent linked infector",
    "population": "population pop",
    "filler": "of de du des no nr num number numero daily weekly monthly",
    "level": "prevalence prevalent active current currently bed occupied infected infectious level i",
    "cumulative": "cumulative cum cumul cumule cumules acumulado acumulados running ytd",
    "trait": "id no nr num number code age edad idade sex zip postcode fips lat latitude lon long "
    "longitude population pop row index unnamed doses dose",
    "number": "no nr nu num number numero",
    "id": "id uid uuid identifier identifiant identificador epid folio caseid patientid",
    "person": "case cas caso patient paciente person child subject record registro epid folio "
    "notification notific caseid patientid",
    "name": "name names nom prenom nome",
    "sex": "sex sexe sexo gender genero geschlecht",
    "birth": "birth born dob birthdate naissance nacimiento nascimento",
    "code": "classification clasificacion classificacao class classi status statut estado estatus "
    "type tipo definition outcome result resultat resultado category code codigo vaccinated "
    "hospitalised hospitalized diagnosis diagnostico",
    "place": "country countries iso iso3 iso2 pays pais region state province district county city "
    "area town place location municipality provincia departamento municipio comuna distrito",
    "measure": "indicator indicators indicateur indicador variable measure metric data dataname "
    "dataelement dx disease condition maladie enfermedad doenca fatalities",
    "source": "source sources system systeme sistema fuente fonte dataset version",
    "total": "total totals totaux totale sum subtotal all overall annual average mean ytd ensemble "
    "suma soma tous toutes todos todas both ambos gesamt",
    "sum": "total totals totaux totale sum subtotal suma soma gesamt",
    "ratio": "rate taux tasa taxa percent percentage completeness timeliness",
    "nation": "national nationwide nacional countrywide world global",
    "discarded": "discarded negative descartado descartada ecarte negatif negativo duplicate doublon "
    "duplicado neg",
    "other disease": "rubella rubeole cholera colera afp pfa polio dengue malaria paludisme "
    "meningitis meningite diphtheria pertussis tetanus yellow covid mumps varicella chickenpox typhoid "
    "ebola mpox hepatitis influenza",
    "classification": "classification clasificacion classificacao classi class",
    "kept": "confirmed confirme confirmado confirmada lab laboratory epi linked link clinical clinically "
    "is case compatible probable suspected suspect measles rougeole sarampion sarampo",
    "denial": "not non no nao un ruled rejected excluded",
    "disease": "disease condition maladie enfermedad doenca",
    "calendar": "ec ethiopian bs nepali hijri shamsi",
    "mmwr": "mmwr cdc mmwrweek",
    "iso": "iso isoweek",
    "epi": "epi epiweek epidemiological epidemiologica ew se",
}
_SETS = {kind: frozenset(words.split()) for kind, words in VOCABULARY.items()}
_TIME_WORDS = ("year", "month", "week", "day", "quarter", "date", "time")
_AGE = re.compile(
    r"(?:ages?|edad|idade|alter)"
    r"(?:y|yrs?|years?|m|mos?|mths?|months?|days?|an[on]?s|meses|mois|(?:at|in)\w+)?\d?"
)
_PLAIN_MARKS = str.maketrans("’‘ʼ`‐‑–—", "''''----")
_OWN_PERIOD = re.compile(
    r"\b(?:this|current|cette|ce|esta|este) (?:week|month|quarter|period|semaine|mois|semana|mes)\b"
)
_YEAR_TO_DATE = re.compile(
    r"\b(?:ytd|year to date|since (?:1 )?january|"
    r"(?:this|current|previous|the)(?: mmwr)? year|(?:el|del|no|do) ano|"
    r"l annee|(?:acumulados?|cumul) (?:anual|annuel))\b"
)


@lru_cache(maxsize=100_000)
def folded(text: str) -> str:
    """Without case or accents."""
    if text.isascii():
        return text.lower()
    decomposed = unicodedata.normalize("NFKD", text)
    return "".join(c for c in decomposed if unicodedata.category(c) not in ("Mn", "Cf")).casefold()


def key(text: str) -> str:
    """What is left of a name when case, accents and spacing are ignored."""
    return re.sub(r"[\s_]+", "", folded(text)).translate(_PLAIN_MARKS)


@lru_cache(maxsize=100_000)
def words_of(text: str) -> tuple[str, ...]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])|(?<=[A-Z])(?=[A-Z][a-z]{3})", " ", text)
    return tuple(re.findall(r"[^\W_]+", folded(spaced).replace("n°", "no")))


def says(text: str, *kinds: str) -> bool:
    """Whether it has a word of any of these kinds."""
    words = words_of(text)
    is_short = words[:1] == ("we",) or words[-2:] == ("semaine", "au")
    is_short = is_short or words in (("au",), ("al",), ("bis",), ("ate",))
    if "end" in kinds and (words[:2] in (("w", "e"), ("last", "day")) or is_short):
        return True
    return any(not _SETS[kind].isdisjoint(words) for kind in kinds)


def says_only(text: str, *kinds: str) -> bool:
    words = words_of(text)
    return bool(words) and all(any(word in _SETS[kind] for kind in kinds) for word in words)


def says_time(text: str) -> bool:
    return says(text, *_TIME_WORDS)


def says_age(text: str) -> bool:
    return any(_AGE.fullmatch(word) for word in words_of(text))


def rolling_days(text: str) -> float:
    """The days that a heading such as "cases in the last 14 days" sums over. 0 if it is no such one."""
    words = " ".join(words_of(text))
    if re.search(r"\b(?:rolling|moving|smoothed|glissante?|movil)\b", words):
        return math.inf
    found = re.search(r"\b(\d+) ?(d|days?|tage|jours|dias|weeks?|months?)\b", words)
    if not found or says_age(text) or re.search(r"\b(?:under|aged?|\d+ \d+)\b", words):
        return 0
    return int(found[1]) * {"w": 7, "m": 28}.get(found[2][0], 1)


def says_own_period(text: str) -> bool:
    """As a bulletin's "This week" does, which heads that week's counts and not its number."""
    return _OWN_PERIOD.search(" ".join(words_of(text))) is not None


def says_year_to_date(text: str) -> bool:
    return _YEAR_TO_DATE.search(" ".join(words_of(text))) is not None
