from ._clock import Stopwatch as Stopwatch, cpu_seconds as cpu_seconds, wall_seconds as wall_seconds
from ._compiling import on_first_compile as on_first_compile
from ._cores import core_count as core_count
from ._jit import helper as helper, inline as inline, kernel as kernel, repeated as repeated
from ._threads import (
    limited as limited,
    parallel_for as parallel_for,
    thread_count as thread_count,
)
