"""The unit of the money in an operator's tables, for reports to print."""

import re

from optim.common.schema import LONGEST_CURRENCY
from optim.common.wording import listed
from optim.io.input_tables import InputTables, Setting, Settings

CURRENCY = Setting("currency", "Currency", "Like € or CHF. If empty, the one that your tables name.")

# Columns and settings hold money if their names end so.
_MONEY = ("price", "cost", "penalty", "reward")
_NAMED = re.compile(r"[€$£¥]|(?<![A-Z])(?:EUROS?|EUR|USD|GBP|CHF|SEK|NOK|DKK|PLN|CZK)(?![A-Z])")
_SIGNS = {"EUR": "€", "EURO": "€", "EUROS": "€", "GBP": "£", "USD": "$"}
_CELLS_READ, _LETTERS_READ = 200, 200


def currency_field(inputs: InputTables, settings: Settings) -> dict[str, str]:
    """A problem's field `currency`, if the setting or the tables name one. Call it once all tables are read."""
    given = settings.text("currency")
    if len(given) > LONGEST_CURRENCY:
        settings.fault(0, "currency", f"is longer than {LONGEST_CURRENCY} letters. Write it like € or CHF.")
        settings.refuse_faults()
    texts = [
        text[:_LETTERS_READ].upper()
        for table in (settings, *inputs.tables_read)
        for name, cells in table.cells.items()
        if name.endswith(_MONEY)
        for text in (table.headers.get(name, ""), *cells[:_CELLS_READ])
    ]
    named = {_SIGNS.get(word, word) for text in texts for word in _NAMED.findall(text)}
    if given:
        named.add(_SIGNS.get(given.upper(), given.upper()))
    if len(named) > 1:
        inputs.remarks.append(f"Money is given in {listed(sorted(named))}. Nothing is converted, so use only one.")
    currency = given or (named.pop() if len(named) == 1 else "")
    return {"currency": currency} if currency else {}
