"""Nearest neighbours among short-time spectra: eqs. 15 and 16 of Liu et al. (2021)."""

from collections.abc import Hashable, Mapping
from typing import Self

import numpy as np
import pandas as pd
from scipy.signal import ShortTimeFFT, get_window
from sklearn.metrics import pairwise_distances
from sklearn.neighbors import KNeighborsClassifier
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.checks import check_integer
from wtfd_lib.methods.inputs import Healthy, Signals, as_frame, as_frames
from wtfd_lib.methods.monitor import Monitor, RowReader
from wtfd_lib.methods.sampling import training_step


class SpectralKNN(Monitor):
    """Labels each window of one channel by a vote of the nearest training spectra. The defaults are the paper's.

    A window's verdict is stamped at its last sample and stands until the next. The chart has `fault` (empty for
    healthy) and, per class, the distance to its nearest spectrum. A tied vote goes to healthy, then in given order.
    """

    def __init__(
        self,
        channel: Hashable = "tower_acceleration",
        *,
        window: int = 1000,
        overlap: int = 10,
        fft_length: int = 2000,
        n_spectra: int = 64,
        n_neighbors: int = 8,
    ) -> None:
        self.channel = channel
        self.window = window
        self.overlap = overlap
        self.fft_length = fft_length
        self.n_spectra = n_spectra
        self.n_neighbors = n_neighbors

    def fit(self, examples: Mapping[str, Healthy], y: None = None) -> Self:  # type: ignore[override]
        """`examples` maps "healthy" and each fault's name to signals recorded wholly in that state."""
        check_integer("window", self.window, minimum=check_integer("overlap", self.overlap) + 2)
        check_integer("fft_length", self.fft_length, minimum=self.window)
        check_integer("n_spectra", self.n_spectra, minimum=check_integer("n_neighbors", self.n_neighbors, minimum=1))
        if not isinstance(examples, Mapping) or "healthy" not in examples or len(examples) < 2:
            raise ValueError('fit takes a dict of signals by state: "healthy", and at least one fault')
        frames = {str(name): as_frames(examples[name]) for name in sorted(examples, key=lambda name: name != "healthy")}
        step = training_step([frame.index for group in frames.values() for frame in group])
        spectra = []
        for name, group in frames.items():
            stretches = [part for frame in group for part in RowReader([self.channel], step).stretches(frame)]
            spectra.append(np.vstack([self.spectra(part[:, 0]) for part in [np.empty((0, 1)), *stretches]]))
            if len(spectra[-1]) < self.n_neighbors:
                raise ValueError(
                    f"too few rows for {name}: {len(spectra[-1])} windows of {self.window}, "
                    f"where a vote needs {self.n_neighbors}"
                )
        count = min(self.n_spectra, *map(len, spectra))  # equal classes, or the vote would lean to the largest
        self.spectra_ = np.array([found[np.arange(count) * len(found) // count] for found in spectra])
        self.classes_, self.step_ = list(frames), step
        return self

    def spectra(self, values: np.ndarray) -> np.ndarray:
        """Eq. 15: the magnitudes [window, frequency] of each whole window, in the first `fft_length / 2` bins."""
        hop, bins = self.window - self.overlap, self.fft_length // 2
        count = (len(values) - self.overlap) // hop
        if count < 1:
            return np.empty((0, bins))
        stft = ShortTimeFFT(get_window("hamming", self.window, fftbins=False), hop, fs=1, mfft=self.fft_length)
        return np.abs(stft.stft(np.asarray(values, dtype=float), p0=0, p1=count, k_offset=stft.m_num_mid)[:bins].T)

    def stream(self) -> "SpectralStream":
        check_is_fitted(self, "classes_")
        return SpectralStream(self)


class SpectralStream:
    def __init__(self, model: SpectralKNN) -> None:
        self._model, self._reader = model, RowReader([model.channel], model.step_)
        classes, count, bins = model.spectra_.shape
        self._examples = model.spectra_.reshape(-1, bins)
        self._voters = KNeighborsClassifier(model.n_neighbors).fit(self._examples, np.repeat(range(classes), count))
        self._waiting, self._standing = np.empty(0), np.full(classes + 1, np.nan)

    def update(self, rows: Signals, *, last: bool = False) -> pd.DataFrame:
        frame, model = as_frame(rows), self._model
        values, ages = self._reader.read(frame, last=last)
        results = np.full((len(frame), len(self._standing)), np.nan)  # the distances, then the class
        hop = model.window - model.overlap
        for span in RowReader.spans(ages):
            if ages[span.start] == 0:
                self._waiting, self._standing = np.empty(0), np.full_like(self._standing, np.nan)
            samples = np.concatenate([self._waiting, values[span, 0]])
            verdicts = np.vstack([self._standing, *self._verdicts(model.spectra(samples))])
            seen = np.arange(len(self._waiting), len(samples)) + 1
            results[span] = verdicts[np.maximum(seen - model.overlap, 0) // hop]
            self._waiting, self._standing = samples[(len(verdicts) - 1) * hop :], verdicts[-1]
        chart = pd.DataFrame(results[:, :-1], frame.index, [f"distance_{name}" for name in model.classes_])
        chosen = np.nan_to_num(results[:, -1]).astype(int)
        return chart.assign(fault=np.array(["", *model.classes_[1:]])[chosen], alarm=chosen > 0)

    def _verdicts(self, spectra: np.ndarray) -> np.ndarray:
        if not len(spectra):
            return np.empty((0, len(self._standing)))
        distances = pairwise_distances(spectra, self._examples, metric="minkowski")  # eq. 16
        nearest = distances.reshape(len(spectra), len(self._model.classes_), -1).min(axis=2)
        return np.column_stack([nearest, self._voters.predict(spectra)])
