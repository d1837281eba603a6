# ruff: noqa: RUF001
"""The words that tables use, in several languages. Patterns are for text in lower case."""

import re


def _set(text: str) -> frozenset[str]:
    return frozenset(word.replace("_", " ") for word in text.split())


def _anywhere(spaced: str, unspaced: str = "(?!)") -> re.Pattern[str]:
    """Match whole words, or those of scripts that have no spaces."""
    return re.compile(rf"(?<!\w)(?:{spaced})(?!\w)|{unspaced}")


DASHES = _set("- -- --- – — ― − ‐ ー － ./.")
#: The marks for a missing value, which hold in every column.
NOTHING = DASHES | {""} | _set(r"none n/a na n.a. n.a <na> nan null nil \n (blank) (empty) (null)")
#: Ways to say that an item needs no other.
NO_ITEM = NOTHING | _set(
    "no nothing keine aucun aucune ninguno ninguna nessuno nenhum geen нет なし 无 없음"
)
MANDATORY = _set(
    "required mandatory must must_have must-have must_do must-do compulsory obligatory pflicht muss"
    " verpflichtend obligatorisch erforderlich zwingend obligatoire requis obligatorio obligatoria"
    " obbligatorio obbligatoria obrigatório obrigatória verplicht obligatorisk obowiązkowy"
    " obowiązkowe wymagany povinný povinné pakollinen zorunlu kötelező обязательно обязательный"
    " 必須 必须 必选 必需 필수"
)
YES = MANDATORY | _set(
    "yes y true 1 1.0 x ✓ ✔ ☑ ✅ ja j wahr oui vrai sí si sì verdadero vero sim verdadeiro waar"
    " sant tak prawda ano pravda kyllä tosi evet doğru igen igaz да истина ναι 是 はい ○ 〇 ◯ 예 네"
)
NO = NOTHING | _set(
    "no n false 0 0.0 ☐ optional discretionary not_required not_mandatory nice_to_have nice-to-have"
    " should should_have could could_have nein falsch freiwillig kann non faux facultatif"
    " facultative optionnel optionnelle opcional falso facoltativo facoltativa opzionale não nao"
    " facultativo nee onwaar optioneel nej nei falskt valfri valgfri nie fałsz opcjonalny"
    " opcjonalne ne nepravda volitelný volitelné ei epätosi valinnainen vapaaehtoinen hayır yanlış"
    " isteğe_bağlı opsiyonel nem hamis opcionális választható нет ложь необязательно"
    " необязательный опционально όχι 否 可选 いいえ 任意 아니오 아니요 선택"
)
#: The short forms of yes and no that one column may mix.
SHORT_ANSWERS = tuple(
    map(
        _set,
        ("y n no", "j ja n ne", "si sí sì no n", "да", "ne n y", "ei", "是 否", "はい", "예 네"),
    )
)
#: What stands in the place of a number that is not known yet.
UNKNOWN = re.compile(
    r"\W*(?:t\.?b\.?[acd]|n\.?/?[adv]|nan|none|null|nil|unknown|pending|open|todo|x+|\?|k\. ?a"
    r"|offen|à définir|inconnu|pendiente|未定|待定|미정)\W*"
)
#: Error values as text, which is how a CSV file holds them.
ERROR = re.compile(
    r"#(?:[¡¿]?[^\W\d][\w/.]*[!?]|n/[adb]|n\.a\.?|nv|н/д|saknas|hiányzik|yok|není_k_dispozici|##+)"
    r"|(?:err|fehler) ?:[0-9]{3}"
)
MULTIPLES = {
    word: 10**power
    for power, words in {
        3: "k thousand thousands tsd tausend milliers miles migliaia tys tis тыс 千 천",
        4: "万 萬 만",
        5: "lakh lakhs",
        6: "m mm mn mio mill mln milj million millions millionen millón millones milione milioni"
        " milhão milhões miljoen млн 百万 백만",
        7: "crore crores 千万",
        8: "億 亿 억",
        9: "b bn billion billions mrd md mds mld milliard milliards milliarden млрд",
    }.items()
    for word in words.split()
}
#: Multiples of any money or count, though they are also metres, minutes or bytes.
SHORT_MULTIPLES = _set("m mm mn b")
_ALSO_UNITS = SHORT_MULTIPLES | _set("miles md mds mld mill")
#: Titles of columns of money or of counts.
COUNTED = _anywhere(
    r"(?:cost|price|budget|value|revenue|sale|profit|benefit|saving|income|spend|fee|wage|fund"
    r"|investment|expense|earning|return|amount|user|view|visitor|customer|follower|vote|resident"
    r"|passenger|download|subscriber)s?|salary|salaries|spending|funding|capex|opex|e?npv"
    r"|ebit(?:da)?|cash|capital|turnover|margin|population|people|audience|kosten|umsatz|wert"
    r"|gewinn|coûts?|valeur|prix|costes?|costo|valore?|precio|custo"
)


def may_be_unit(multiple: str) -> bool:
    """Whether a word for thousands or more is also a unit, such as MD for man-days."""
    return multiple != "M" and multiple.lower() in _ALSO_UNITS


def is_missing(text: str) -> bool:
    """Whether a cell marks a missing value. Na is sodium, and Nan and Nil are names."""
    return text.casefold() in NOTHING and text not in ("Na", "Nan", "Nil")


_SUBTOTAL = (
    r"(?:sub|sous|del)[ -]?(?:tota+l(?:s|e|es|i|en)?|totaux|summa|sum)|zwischen(?:summe|ergebnis)"
    r"|teil(?:summe|ergebnis)|tussentotaal|välisumma|mezisoučet|ara toplam|részösszeg"
    r"|suma częściowa|подытог|промежуточный итог"
)
_AVERAGE = "average|avg|mean|mittelwert|durchschnitt|moyenne|promedio"
_TOTAL = (
    rf"{_SUBTOTAL}|(?:(?:grand|running|overall|eind)[ -]?)?(?:tota+l(?:s|e|es|i|t|en)?|totaux)"
    r"|sum(?:s|me|men|a|ma)?|somm[ae]|soma|(?:gesamt|end)(?:summe|ergebnis|betrag)?|zwischenbetrag"
    r"|insgesamt|razem|ogółem|celkem|součet|yhteensä|toplam|összesen|i alt|(?:общий )?итого?|всего"
    rf"|σύνολο|σ|∑|{_AVERAGE}"
)
_SUBTOTAL_UNSPACED = "小計|小计|소계"
_TOTAL_UNSPACED = f"{_SUBTOTAL_UNSPACED}|合计|总计|汇总|合計|総計|總計|集計|平均|합계|총계|평균"
_BUDGET = (
    r"budgets?|available|limits?|caps?|ceiling|capacity|envelope|allowance|funds|funding|targets?"
    r"|remaining|remainder|left|headroom|balance|variance|difference|surplus|shortfall|unallocated"
    r"|(?:gesamt|jahres|rest)budget|(?:budget|kosten)(?:rahmen|grenze)|verfügbar|obergrenze"
    r"|kapazität|rest|differenz|enveloppe|plafond|disponible|reste|solde|écart|limite|presupuesto"
    r"|límite|restante|disponibile|bilancio|orçamento|disponível|begroting|beschikbaar|budsjett"
    r"|budżet|rozpočet|budjetti|bütçe|költségvetés|keret|бюджет|лимит|остаток"
)
_BUDGET_UNSPACED = "予算|预算|預算|上限|残額|余额|예산|한도"
_FILLER = r"total|overall|annual|yearly|approved|our|the|for|of|in|year|max|maximum|fy[0-9]*|[0-9]+"

AVERAGE = _anywhere(_AVERAGE, "平均|평균")
SUBTOTAL = _anywhere(_SUBTOTAL, _SUBTOTAL_UNSPACED)
TOTAL = re.compile(rf"\W*(?:{_TOTAL}|{_TOTAL_UNSPACED}|計)(?: général| general| geral)?\W*")
NEAR_TOTAL = _anywhere(_TOTAL, _TOTAL_UNSPACED)
FAINT_TOTAL = re.compile(
    r"\b(?:all|overall|portfolio|summary|result|ergebnis|gesamt\w+|\w+summe)(?![\w-])|[計计계]$"
)
STATISTIC = re.compile(r"\W*(?:max|min)(?:imum)?\W*|\W*(?:median|count|highest|lowest|anzahl)\W*")
BUDGET = re.compile(
    rf"(?:(?:{_FILLER})\W+){{0,3}}(?:{_BUDGET}|{_BUDGET_UNSPACED})"
    rf"(?:\W+(?:{_BUDGET}|{_FILLER})){{0,4}}(?: ?\([^()]*\))?\W*"
)
#: In the name of a row that says how much is needed or allowed.
REQUIREMENT = _anywhere(
    r"(?:min|max)(?:imum|imal)?|require(?:d|ments?)|needed|demand|rd[ai]|bounds?|at (?:least|most)"
    r"|needs?|goals?|recommended|intake|selected|chosen|^(?:lower|upper|supply)$"
    r"|used|rhs|bedarf|besoins?|m[íá][nx]imo"
)
NEAR_BUDGET = _anywhere(_BUDGET, _BUDGET_UNSPACED)
#: Any of the labels above, to pass over most names in one search.
LABEL = re.compile("|".join(p.pattern for p in (NEAR_TOTAL, FAINT_TOTAL, NEAR_BUDGET)))

#: The part of a whole that a column under a band may be: a period, or a kind of spending.
PART = re.compile(
    r"(?:fy|gj|cy)? ?(?:19|20)[0-9]{2}(?:[-/–][0-9]{2,4}){0,2} ?(?:[qh][1-4]|年度?|년)?"
    r"|(?:fy|[qhty]|year|yr|jahr|année|an|año|anno|ano|jaar|år|rok|год|phase|month|quarter)"
    r" ?[0-9]{1,2}(?:[ /-](?:20)?[0-9]{2})?|[0-9]{1,2}[年月]?|capex|opex"
    r"|(?:jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec)(?:uary|ruary|ch|il|e|y|ust|t?ember|ober)?"
    r"(?:[ -][0-9]{2,4})?"
)

NAME_TITLES = "name", "project name", "item name", "project", "item", "title"
OPTION_TITLES = "option", "option name", "alternative", "variant", "variante", "scenario", "level"
ID_TITLES = "id", "project id", "item id", "code"
ID_TITLE = _anywhere(
    r"id|code|no|nr|number|nummer|numéro|número|numero|ref|reference|key|wbs|código|codice|kod|код"
    r"|номер",
    "[#№]|n°|番号|编号|번호|コード",
)
#: Titles of columns that look as if they held rules, by the option that would read them.
RULE_TITLES = {
    "required": _anywhere("|".join(sorted(MANDATORY)), "必須|必须|필수"),
    "needs": _anywhere(
        r"needs?|requires?|depends?|dependenc(?:y|ies)|prerequisites?|predecessors?|benötigt"
        r"|braucht|voraussetzung(?:en)?|abhängig(?:keit(?:en)?)?|vorgänger|nécessite|dépend"
        r"|dépendances?|prérequis|requiere|depende|requisitos?|richiede|dipende|requer|vereist"
        r"|kräver|wymaga|vyžaduje|vaatii|требует|зависит",
        "前提|依存|依赖|선행",
    ),
    "conflicts": _anywhere(
        r"conflicts?|conflicting|excludes?|exclusions?|incompatible|clashes|not with|konflikte?"
        r"|ausschluss|unvereinbar|conflits?|exclut|conflictos?|excluye|conflitt[oi]|conflitos?"
        r"|конфликты?",
        "競合|排他|冲突|互斥|충돌",
    ),
    "at_most_one": _anywhere(r"at[ _-]most[ _-]one|(?:mutually )?exclusive|alternatives?"),
    "choose_one": _anywhere(r"(?:choose|pick|exactly)[ _-]one|one[ _-]of"),
}
