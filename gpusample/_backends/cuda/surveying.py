"""Measures graphs on the device that drew them, so that only their values cross to the host."""

from typing import Any

import numpy as np

from ..._base import extension
from ..._base.machine import usable_cores
from ..._statistics.survey import Survey
from . import costs
from .arguments import survey_arguments
from .device import Device
from .layout import SURVEY_SHARED_BYTES, SURVEY_VARIANT
from .stream import Stream


class Surveyor:
    """Its methods are called from the stream's thread."""

    def __init__(self, device: Device, stream: Stream, lanes: int) -> None:
        self._device, self._stream, self.lanes = device, stream, lanes
        self._wave = device.wave(SURVEY_VARIANT, SURVEY_SHARED_BYTES, lanes)

    def wanted_bytes(self, survey: Survey) -> int:
        """The workspace of as many blocks as the device runs at once."""
        return min(self._wave, len(survey.graphs)) * survey.scratch_bytes(self.lanes)

    def measure(self, survey: Survey, edges: Any, cost: float) -> None:
        """Fills the survey's values from `edges`, on the device. `cost` is that of one graph."""
        if self._device.has_watchdog and cost > costs.DISPLAY_LIMIT:
            self._measure_on_host(survey, edges)
            return
        empty, upload = self._device.cupy.empty, self._stream.upload
        plan, graphs = upload(survey.plan), upload(survey.graphs)
        values, each = empty(survey.values.shape, np.float64), survey.scratch_bytes(self.lanes)
        # A block's workspace is several times its graph, so memory may allow only a few.
        blocks = max(1, min(self._wave, len(graphs), self._device.free_share() // each))
        workspace, kernel = empty(blocks * each, np.uint8), self._device.kernel(SURVEY_VARIANT)
        step = blocks * max(1, int(costs.budget(self._device.has_watchdog) / cost))
        for first in range(0, len(graphs), step):
            some, into = graphs[first : first + step], values[first : first + step]
            arrays = plan, edges, some, into, workspace
            pointers = [0 if own is None else own.data.ptr for own in arrays]
            arguments = survey_arguments(survey, pointers, each, blocks, len(some))
            self._stream.launch(kernel, blocks, self.lanes, arguments, SURVEY_SHARED_BYTES)
        self._stream.download(values, survey.values)

    def _measure_on_host(self, survey: Survey, edges: Any) -> None:
        """For a graph whose launch a display would cut off."""
        copy = np.empty(survey.edges.shape, np.int32)
        if len(copy):
            self._stream.download(edges, copy)
        survey._replace(edges=copy).take(extension.engine, usable_cores())
