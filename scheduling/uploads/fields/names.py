"""What a header says about a task's field.

It *states* the field if it is one of the field's fixed names. It *means* the field if a word for
the field has nothing around it but units, remarks and small words. Otherwise it may *resemble* it.
"""

import re
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

from scheduling.uploads.columns import REMARK, plain, words
from scheduling.uploads.fields.units import UNITS
from scheduling.uploads.places.names import DROPOFF, PICKUP

# The earlier name wins. These decide what goes into a made-up key, so they never change.
STATED = {
    "key": "key taskkey taskid id",
    "service_s": "services servicetimes servicetime serviceseconds servicesec tasktimeseconds "
    "durations durationseconds durationsec dwells dwelltimes dwelltime holds hovertimes "
    "servicemin serviceminutes servicetimemin durationmin durationminutes durationh "
    "durationhours service duration",
    "priority": "priority prio prioritat priorite prioridad interest",
    "earliest": "earliest earlieststart earliesttime notbefore windowstart",
    "deadline": "deadline due duedate duetime dueby dueat latest notafter windowend",
    "sensors": "sensors",
    "altitude_m": "altitudem altaglm altitudeaglm flightaltitudem flightaltitude altitudeft",
    "load_kg": "loadkg payloadkg weightkg",
    "dropoff": "dropoff",
}

HEIGHT = "altitude|alt|height|hauteur|hohe|hoehe|altura|altitud|altezza|quota|hoogte|wysokosc"
FLIGHT = "flight|flying|fly|drone|vol|flug|vuelo|voo|volo|vlieg|lotu"
ABOVE_GROUND = "agl|above (the )?ground|uber grund|sol"
TIME = "time|temps|zeit|tiempo|tempo|tijd|czas"
WORK = (
    "service|servicio|servico|servizio|inspection|inspektions|inspeccion|inspecao|ispezione"
    "|inspectie|inspekcji|intervention|hover|hold|dwell|loiter|stop|stay|visit|visite|visita|work"
    "|task|on site|on the spot|sur place|vor ort|verweil|bearbeitungs|arbeits|obslugi|postoju"
    "|prue?f|einsatz|besuchs|aufenthalts|schwebe"
)
# In English, French, German, Spanish, Portuguese, Italian, Dutch and Polish.
MEANT = {
    "service_s": "duration|duree|dauer|duracion|duracao|durata|duur|czas trwania|dwell|hover"
    rf"|({WORK}) ({TIME})|({TIME})( (de|d|di))? ({WORK})",
    "priority": "priority|prio|priorite|prioritat|prioritaet|prioridad|prioridade|priorita"
    "|prioriteit|priorytet",
    "earliest": "earliest|not before|ready|available from|window (start|from|opens?)|au plus tot"
    "|pas avant|frue?heste\\w*|nicht vor|no antes|nao antes|non prima|vroegste?|niet (voor|eerder)"
    "|najwczesniej\\w*|nie wczesniej",
    "deadline": "deadline|due|latest|not after|no later than|window (end|to|closes?)"
    "|(complete|finish|done|needed|required|inspect|visit|pick ?up|collect|arrive|deliver"
    "|drop ?off) (by|before)|limite|echeance|butoir|au plus tard|frist|fae?llig\\w*|spae?teste\\w*"
    "|stichtag|termin|plazo|vencimiento|prazo|vencimento|scadenza|entro|uiterste|uiterlijk|verval"
    "|najpozniej",
    "sensors": "sensors?|capteurs?|sensoren|sensorik|sensores|sensor[ei]|czujniki?|sensory",
    "altitude_m": rf"({FLIGHT}) ({HEIGHT})|({HEIGHT})( (de|di|of))? ({FLIGHT})"
    rf"|({HEIGHT})( \w+)? ({ABOVE_GROUND})|agl",
    "load_kg": "load|payload|weight|poids|masse|gewicht|nutzlast|peso|carga|carico|waga|masa",
}
RESEMBLING = {
    "service_s": rf"minutes?|seconds?|({TIME}|service) (s|sec|min|mins|h|hours)",
    "priority": "urgen\\w+|importance|dringlichkeit|pilnosc",
    "earliest": r"(start|from|begin|debut|beginn|inicio|inizio)( (date|time|datum|zeit|at))?$"
    r"|^(date|fecha|data|heure|hora) (de |di )?(debut|inicio|inizio)",
    "deadline": r"expir\w+|until|sla|delai|target date"
    r"|(end|eind|finish|scheduled?) (date|time|datum)"
    r"|^(date|fecha|data|heure|hora) (de |di )?(fin|fim|fine)|^(end|ende|bis)$",
    "sensors": "camera|kamera|camara|instruments?|payload",
    "altitude_m": HEIGHT,
}
DATE_WORD = re.compile("date|day|jour|datum|tag|fecha|dia|data|giorno|dag|dzien")
CLOCK_WORD = re.compile("time|hour|heure|uhrzeit|zeit|hora|ora|orario|tijd|tijdstip|godzina")
ARRIVAL = re.compile(rf"{DROPOFF.pattern}|arriv|ankunft|llegada|chegada|aankomst")
SMALL_WORD = re.compile(
    rf"{WORK}|of|the|in|on|at|by|for|and|per|de|d|du|la|le|l|en|et|del|da|do|di|il|der|am|bis|van|w|y"
    r"|job|order|parcel|package|colis|paket|paquete|pacco|paczki|item|total|gross|brutto|level|niveau"
    r"|nivel|stufe|est|estimated|estimee|estimada|expected|planned|prevue|prevista|required|requis"
    r"|needed|requested|max|start|end|completion|arrival|type|types|local|utc|gmt|iso|realizacji"
    r"|wykonania|ostateczny|execution|pick|up|off|\d+"
)
# The ends of words such as Fälligkeitsdatum and vlieghoogte.
COMPOUND = re.compile(
    r"(\w{3,}?)(datum|uhrzeit|zeit|dauer|gewicht|termin|frist|hohe|hoehe|tijd|duur|hoogte)"
)
ID_WORD = re.compile("id|identifier|identifiant|identificador|identificativo|identyfikator|kennung")
# Numbers that a program gave, and those of someone or something that several tasks may share.
OTHERS_ID = re.compile(
    r"osm|object|global|feature|row|record|parent|owner|customer|client|user|account|tenant|type"
    r"|category|class|group|zone|region|district|route|layer|style|source|sensor|drone|driver|app"
    r"|geo|census|tract|county|state|country"
)


class Match(NamedTuple):
    field: str
    is_meant: bool  # or it only resembles the field


def stated_columns(columns: Iterable[str]) -> dict[str, str]:
    by_name = {plain(column): column for column in reversed(list(columns))}
    found = {
        field: [by_name[name] for name in names.split() if name in by_name]
        for field, names in STATED.items()
    }
    return {field: matches[0] for field, matches in found.items() if matches}


@lru_cache(maxsize=4096)
def match(heading: str) -> Match | None:
    whole, bare = _text(heading), _text(REMARK.sub(" ", heading))
    is_arrival = bool(ARRIVAL.search(whole))
    for field, pattern in MEANT.items():
        # `Height (AGL)` needs its remark, and `Deadline (ask first)` does without.
        cuts = [re.subn(rf"\b(?:{pattern})\b", " ", text) for text in (bare, whole)]
        if rests := [rest for rest, count in cuts[: 1 + (field == "altitude_m")] if count]:
            is_meant = any(all(_is_harmless(w, field) for w in rest.split()) for rest in rests)
            if field == "earliest" and is_arrival:
                return Match(field, is_meant=False)
            return Match(
                "dropoff_deadline" if field == "deadline" and is_arrival else field, is_meant
            )
    if is_arrival and (has_word(heading, DATE_WORD) or has_word(heading, CLOCK_WORD)):
        return Match("dropoff_deadline", is_meant=False)
    for field, pattern in RESEMBLING.items():
        if re.search(rf"\b(?:{pattern})\b", whole):
            return Match(field, is_meant=False)
    return None


def is_id(column: str) -> bool:
    """Such as `Roof ID`, `id_toit` or `Identifiant`."""
    parts = words(REMARK.sub(" ", column))
    return (
        len(parts) <= 4
        and any(map(ID_WORD.fullmatch, (*parts[:1], *parts[-1:])))
        and not any(map(OTHERS_ID.fullmatch, parts))
    )


def is_above_ground(heading: str) -> bool:
    return bool(re.search(rf"\b({ABOVE_GROUND})\b", _text(heading)))


def is_qualifier(word: str) -> bool:
    """A unit, or a word that says which part of a time a column has."""
    is_unit = any(word in units for units in UNITS.values())
    return is_unit or bool(DATE_WORD.fullmatch(word) or CLOCK_WORD.fullmatch(word)) or word == "utc"


def has_word(heading: str, word: re.Pattern[str]) -> bool:
    return any(map(word.fullmatch, _text(heading).split()))


def _text(heading: str) -> str:
    return " ".join(
        COMPOUND.sub(r"\1 \2", w) if COMPOUND.fullmatch(w) else w for w in words(heading)
    )


def _is_harmless(word: str, field: str) -> bool:
    if field == "deadline" and ARRIVAL.search(word):
        return True
    return is_qualifier(word) or bool(SMALL_WORD.fullmatch(word) or PICKUP.search(word))
