"""Values under their labels, as pandas objects."""

from typing import Any

from lotcp.engine.arrays import Floats
from lotcp.modelling.labels.axes import Axes, padded


def labelled_frame(values: Floats, axes: Axes) -> Any:
    try:
        import pandas
    except ImportError:
        raise ImportError("result.frame needs pandas: install it, or use result.value for an array") from None
    values = values.reshape(values.shape or 1)
    indexes = [
        pandas.RangeIndex(length) if axis is None else axis.labels
        for length, axis in zip(values.shape, padded(axes, values.ndim), strict=True)
    ]
    *rows, columns = (index if isinstance(index, pandas.Index) else pandas.Index(list(index)) for index in indexes)
    if not rows:
        return pandas.Series(values, columns)
    index = rows[0] if len(rows) == 1 else pandas.MultiIndex.from_product(rows)
    return pandas.DataFrame(values.reshape(len(index), len(columns)), index, columns)
