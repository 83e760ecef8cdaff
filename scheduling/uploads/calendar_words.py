"""Dates in French, German, Spanish, Portuguese, Italian, Dutch and Polish, as English ones."""

import re

from scheduling.uploads.columns import plain

MONTHS = {
    "Jan": "janvier janv januar janner enero ene janeiro gennaio gen januari stycznia sty",
    "Feb": "fevrier fevr fev februar febrero fevereiro febbraio februari lutego lut",
    "Mar": "mars marz maerz mrz marzo marco maart mrt marca",
    "Apr": "avril avr abril abr aprile kwietnia kwi",
    "May": "mai mayo maio maggio mag mei maja maj",
    "Jun": "juin juni junio junho giugno giu czerwca cze",
    "Jul": "juillet juil juli julio julho luglio lug lipca lip",
    "Aug": "aout agosto ago augustus sierpnia sie",
    "Sep": "septembre septiembre setiembre setembro settembre set wrzesnia wrz",
    "Oct": "octobre oktober okt octubre outubro out ottobre ott pazdziernika paz",
    "Nov": "novembre noviembre novembro listopada lis",
    "Dec": "decembre dezember dez diciembre dic dezembro dicembre grudnia gru",
}
JOINING = "le de del am um om a as las alle ore o r godz uur"
ENGLISH = {word: month for month, names in MONTHS.items() for word in names.split()}
WORD = re.compile(r"(?<!\w)[^\W\d_]+(?!\w)\.?")
HOUR_LETTER = re.compile(r"(?<![\d:])(\d\d?) ?[hu] ?(\d\d)?(?!\w)")  # 17h30
ORDINAL = re.compile(r"^(\d\d?)(?:\.|er)(?= [^\W\d])")
ENGLISH_TIME = re.compile(r"\d ?[ap]\.?m\b", re.IGNORECASE)


def in_english(text: str) -> str:
    joining = () if ENGLISH_TIME.search(text) else JOINING.split()  # whose `a` and `am` these are

    def translate(word: re.Match[str]) -> str:
        bare = plain(word[0])
        return "" if bare in joining else ENGLISH.get(bare, word[0])

    text = WORD.sub(translate, ORDINAL.sub(r"\1", text))
    return " ".join(HOUR_LETTER.sub(lambda at: f"{at[1]}:{at[2] or '00'}", text).split())
