"""Sixteen float32 values as one numba value, so that a kernel runs 16 channels at once.

A recursive filter cannot be vectorised along time, and numba does not vectorise across
channels unaided. LLVM maps this type to whatever vector registers the machine has.
Nothing here checks bounds. Offsets count items of a C-contiguous float32 array.

numba's cache does not notice changes to this file: after one, delete the ``*.nbi``
files in ``__pycache__``.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model

from ._compile import kernel

LANES = 16
TILE = 256  # time steps a tile; 16 kB, which stays in the first-level cache

_VECTOR = ir.VectorType(ir.FloatType(), LANES)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, fe_type: Any) -> None:
        super().__init__(manager, fe_type, _VECTOR)


def _address(context: Any, builder: Any, kind: Any, array: Any, offset: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [offset]), _VECTOR.as_pointer())


def _shuffle(builder: Any, first: Any, second: Any, order: list[int]) -> Any:
    mask = ir.Constant(ir.VectorType(ir.IntType(32), LANES), order)
    return builder.shuffle_vector(first, second, mask)


def _broadcast(builder: Any, value: Any) -> Any:
    empty = ir.Constant(_VECTOR, None)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return _shuffle(builder, first, empty, [0] * LANES)


@intrinsic
def load(typing: Any, array: Any, offset: Any) -> Any:
    """Read 16 neighbouring values."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, array, *args), align=4)

    return _lanes(array, types.intp), build


@intrinsic
def store(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    """Write 16 neighbouring values."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, array, *args[:2]), align=4)

    return types.void(array, types.intp, _lanes), build


@intrinsic
def prefetch(typing: Any, array: Any, offset: Any) -> Any:
    """Ask for 16 values to be brought into the cache; any offset is safe."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        address, int32 = _address(context, builder, array, *args), ir.IntType(32)
        kind = ir.FunctionType(ir.VoidType(), [address.type, int32, int32, int32])
        function = cgutils.get_or_insert_function(
            builder.module, kind, "llvm.prefetch.p0"
        )
        builder.call(function, [address, int32(0), int32(3), int32(1)])

    return types.void(array, types.intp), build


@intrinsic
def splat(typing: Any, value: Any) -> Any:
    """Put one number in every lane."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return _broadcast(builder, args[0])

    return _lanes(types.float32), build


@intrinsic
def multiply_add(typing: Any, array: Any, offset: Any, factor: Any, total: Any) -> Any:
    """Give ``total + splat(array[offset]) * factor``, which is slower to compile."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        data = context.make_array(array)(context, builder, args[0]).data
        value = _broadcast(builder, builder.load(builder.gep(data, [args[1]])))
        product = builder.fmul(value, args[2], flags=("contract",))
        return builder.fadd(args[3], product, flags=("contract",))

    return _lanes(array, types.intp, _lanes, _lanes), build


@intrinsic
def _transpose(
    typing: Any, source: Any, start: Any, step: Any, target: Any, to: Any, stride: Any
) -> Any:
    """Copy a 16 x 16 square, exchanging its rows and columns."""

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        def row(kind: Any, array: Any, first: Any, apart: Any, i: int) -> Any:
            offset = builder.add(first, builder.mul(apart, apart.type(i)))
            return _address(context, builder, kind, array, offset)

        rows = [builder.load(row(source, *args[:3], i), align=4) for i in range(LANES)]  # type: ignore[call-arg]
        # Each bit of a row's number is exchanged with that bit of the lane's. Three of
        # these shuffles are single instructions of AVX2, and the fourth costs nothing.
        for bit in (1, 2, 4, 8):
            low = [j - bit + LANES if j & bit else j for j in range(LANES)]
            high = [j + LANES if j & bit else j + bit for j in range(LANES)]
            rows = [
                _shuffle(
                    builder, rows[i & ~bit], rows[i | bit], high if i & bit else low
                )
                for i in range(LANES)
            ]
        for i, values in enumerate(rows):
            builder.store(values, row(target, *args[3:], i), align=4)  # type: ignore[call-arg]

    intp = types.intp
    return types.void(source, intp, intp, target, intp, intp), build


def _define(function: Any, instruction: str) -> None:
    @intrinsic
    def apply(typing: Any, first: Any, second: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*args, flags=("contract",))

        return _lanes(_lanes, _lanes), build

    @overload(function)
    def _(first, second):  # type: ignore[no-untyped-def]  # noqa: ANN001, ANN202
        if first == _lanes and second == _lanes:
            return lambda first, second: apply(first, second)


_define(operator.add, "fadd")
_define(operator.sub, "fsub")
_define(operator.mul, "fmul")


@kernel
def gather(data: np.ndarray, row: int, start: int, n: int, tile: np.ndarray) -> None:
    """Copy n samples of up to 16 rows into a tile of shape (n or more, 16)."""
    rows, length = min(LANES, data.shape[0] - row), data.shape[1]
    whole = n - n % LANES if rows == LANES else 0
    for t in range(0, whole, LANES):
        _transpose(data, row * length + start + t, length, tile, t * LANES, LANES)
    tile[whole:n] = 0
    for lane in range(rows):
        for t in range(whole, n):
            tile[t, lane] = data[row + lane, start + t]


@kernel
def scatter(data: np.ndarray, row: int, start: int, n: int, tile: np.ndarray) -> None:
    """Copy a tile back; the reverse of `gather`."""
    rows, length = min(LANES, data.shape[0] - row), data.shape[1]
    whole = n - n % LANES if rows == LANES else 0
    for t in range(0, whole, LANES):
        _transpose(tile, t * LANES, LANES, data, row * length + start + t, length)
    for lane in range(rows):
        for t in range(whole, n):
            data[row + lane, start + t] = tile[t, lane]


def as_rows(data: np.ndarray) -> np.ndarray:
    """Give data as the kernels take it: a read-only, C-ordered float32 matrix."""
    data = np.asarray(data)
    if data.ndim not in (1, 2) or data.dtype.kind == "c":
        raise ValueError(
            "data must be real, of shape (n_times,) or (n_channels, n_times); "
            f"got {data.dtype} of shape {data.shape}."
        )
    rows = np.ascontiguousarray(data, np.float32)
    rows = rows[None] if rows.ndim == 1 else rows.view()
    rows.setflags(write=False)
    return rows
