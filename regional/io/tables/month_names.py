"""The names of the months, whole or shortened, in common languages."""

import re
from functools import lru_cache

from regional.io.tables.spelling import folded

# A slash parts the forms of one month.
_LANGUAGES = (
    "january february march april may june july august september october november december",
    "enero febrero marzo abril mayo junio julio agosto septiembre/setiembre octubre noviembre "
    "diciembre",
    "janeiro fevereiro março abril maio junho julho agosto setembro outubro novembro dezembro",
    "janvier février mars avril mai juin juillet août septembre octobre novembre décembre",
    "gennaio febbraio marzo aprile maggio giugno luglio agosto settembre ottobre novembre dicembre",
    "januar/jänner februar/feber märz/maerz/mrz april mai juni juli august september oktober "
    "november dezember",
    "januari februari maart/mrt april mei juni juli augustus september oktober november december",
    "januari februari mars/marts april maj juni juli augusti september oktober november desember",
    "januari februari/pebruari maret/mac april mei juni juli/julai agustus/agt/ags/ogos september "
    "oktober nopember disember",
    "gener febrer març abril maig juny juliol agost setembre octubre novembre desembre",
    "ianuarie februarie martie aprilie mai iunie iulie august septembrie octombrie noiembrie "
    "decembrie",
    "január február március április május június július augusztus szeptember október november "
    "december",
    "ocak şubat mart nisan mayıs/mayis haziran temmuz ağustos eylül ekim kasım/kasim aralık/aralik",
    "styczeń/stycznia luty/lutego marzec/marca kwiecień/kwietnia maja czerwiec/czerwca "
    "lipiec/lipca sierpień/sierpnia wrzesień/września października listopada grudzień/grudnia",
    "leden/ledna února březen/března duben/dubna květen/května červen/června červenec/července "
    "srpen/srpna září říjen/října listopadu prosinec/prosince",
    "tammikuuta helmikuuta maaliskuuta huhtikuuta toukokuuta kesäkuuta heinäkuuta elokuuta "
    "syyskuuta lokakuuta marraskuuta joulukuuta",
    "январь/января февраль/февраля марта апрель/апреля май/мая июнь/июня июль/июля августа "
    "сентябрь/сентября октябрь/октября ноябрь/ноября декабрь/декабря",
    "січень/січня лютий/лютого березень/березня квітень/квітня травень/травня червень/червня "
    "липень/липня серпень/серпня вересень/вересня жовтень/жовтня листопада грудень/грудня",
    "ιανουάριος/ιανουαρίου φεβρουάριος/φεβρουαρίου μάρτιος/μαρτίου απρίλιος/απριλίου μάιος/μαΐου "
    "ιούνιος/ιουνίου ιούλιος/ιουλίου αύγουστος/αυγούστου σεπτέμβριος/σεπτεμβρίου "
    "οκτώβριος/οκτωβρίου νοέμβριος/νοεμβρίου δεκέμβριος/δεκεμβρίου",
    "يناير فبراير مارس أبريل مايو يونيو يوليو أغسطس سبتمبر أكتوبر نوفمبر ديسمبر",
)
_SHORTEST = 3


def _months_of(word: str, language: str) -> set[int]:
    """The month that the word spells out, else all those whose name it begins."""
    months = list(enumerate((forms.split("/") for forms in folded(language).split()), 1))
    whole = {number for number, forms in months if word in forms}
    return whole or {n for n, forms in months if any(form.startswith(word) for form in forms)}


@lru_cache(maxsize=1024)
def month_number(text: str) -> int | None:
    """1 to 12, for a name or its first three letters or more."""
    word = folded(text).rstrip(".")
    if counted := re.fullmatch(r"(0?[1-9]|1[0-2]) ?月", word):
        return int(counted[1])
    if len(word) < _SHORTEST:
        return None
    months = next(filter(None, (_months_of(word, language) for language in _LANGUAGES)), set())
    return months.pop() if len(months) == 1 else None
