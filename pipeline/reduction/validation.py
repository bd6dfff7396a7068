"""Validating the tables of reduced runs against their pandera schemas."""

from collections import defaultdict
from collections.abc import Sequence

from schemas.errors import DataError, listing
from schemas.results import Result


def validate_result(result: Result, log: str) -> None:
    """Raise DataError, with every fault, if a table of this run breaks its schema."""
    faults = [fault for name, table in result.declarations.items() for fault in table.faults(result.tables[name])]
    if faults:
        raise DataError(listing(f"The results of {log}", faults))


def are_all_valid(results: Sequence[Result]) -> bool:
    """Validate the tables of several runs together. If that fails, `validate_result` finds the runs at fault.

    pandera's time depends on the number of columns, and hardly on the number of rows.
    """
    import pandas as pd

    alike = defaultdict(list)
    for result in results:
        for name, declaration in result.declarations.items():
            table = result.tables[name]
            # Joining tables with different columns or types would hide a missing column or a wrong type.
            alike[declaration, tuple(table.dtypes.items())].append(table)
    return not any(
        declaration.faults(pd.concat(tables, ignore_index=True)) for (declaration, _), tables in alike.items()
    )
