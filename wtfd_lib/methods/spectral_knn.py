"""Nearest neighbours among short-time spectra: eqs. 15 and 16 of Liu et al. (2021)."""

from collections.abc import Hashable, Mapping
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy import fft
from scipy.spatial.distance import cdist
from sklearn.neighbors import KNeighborsClassifier
from sklearn.utils.validation import check_is_fitted

from wtfd_lib.checks import check_integer
from wtfd_lib.methods.inputs import Healthy, as_frames
from wtfd_lib.methods.lags import stretch_ages
from wtfd_lib.methods.monitor import Monitor, RowReader
from wtfd_lib.methods.sampling import training_step
from wtfd_lib.methods.stream import ChartStream, Columns

HEALTHY = 0  # its place among the classes


class SpectralKNN(Monitor):
    """Names the state of a turbine by comparing the spectrum of one channel with stored examples of each state.

    The channel is cut into windows. Each window's spectrum (eq. 15 of Liu et al. 2021) is compared with the stored
    ones by Euclidean distance (eq. 16), and the nearest vote. A tied vote goes to healthy, and then to the faults in
    the order given. The defaults are the paper's, for signals at 100 Hz. Notebook 06 explains the method, and finds
    that it does not tell the mooring faults apart in unseen wind and waves.

    Parameters
    ----------
    channel : str
        The name of the channel to watch.
    window : int
        The length of a window, in samples.
    overlap : int
        The samples that one window shares with the next.
    fft_length : int
        A window is padded with zeros to this many samples. Its spectrum has half as many frequencies.
    n_spectra : int
        How many spectra to store of each state: Q of eq. 16. If one state has fewer, all store that few.
    n_neighbors : int
        How many stored spectra vote: the paper's K.

    Attributes
    ----------
    classes_ : list of str
        The states, with "healthy" first.
    spectra_ : ndarray
        The stored spectra, [state, spectrum, frequency], in the channel's unit.
    step_ : float or None
        The sampling step in seconds, or None if the training data had no time.

    Notes
    -----
    A window's verdict is stamped at its last sample, and stands until the next. Rows before the first whole window,
    at the start or after a gap, are not judged. The chart has these columns.

    - ``distance_healthy``, and likewise for each fault: the distance to that state's nearest stored spectrum.
    - ``fault``: the state that won the vote, or empty for healthy.
    - ``alarm``: true if a fault won.

    Examples
    --------
    A vibration that is at 1 Hz in health, and at 3 Hz with a fault:

    >>> import wtfd_lib as wtfd
    >>> import numpy as np
    >>> import pandas as pd
    >>> time = np.arange(10_000) / 100
    >>> def vibration(frequency):
    ...     return pd.DataFrame({"tower_acceleration": np.sin(2 * np.pi * frequency * time)}, time)
    >>> knn = wtfd.SpectralKNN().fit({"healthy": vibration(1), "loose bolt": vibration(3)})
    >>> knn.spectra_.shape
    (2, 10, 1000)
    >>> str(knn.monitor(vibration(2.95)).fault.iloc[-1])
    'loose bolt'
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
        """Store spectra of each state, spread evenly over its signals.

        Parameters
        ----------
        examples : dict
            Maps "healthy", and each fault's name, to a DataFrame or a list of them, recorded wholly in that state.
            Each state needs at least `n_neighbors` windows.
        y : None
            Not used; scikit-learn's conventions ask for it.

        Returns
        -------
        SpectralKNN
            This classifier, fitted.
        """
        self._check_settings()
        if not isinstance(examples, Mapping) or "healthy" not in examples or len(examples) < 2:
            raise ValueError('fit takes a dict of signals by state: "healthy", and at least one fault')
        states = ["healthy", *(name for name in examples if name != "healthy")]
        frames = {str(name): as_frames(examples[name]) for name in states}
        step = training_step([frame.index for group in frames.values() for frame in group])

        spectra = [self._training_spectra(name, group, step) for name, group in frames.items()]
        count = min(self.n_spectra, *map(len, spectra))  # equal classes, or the vote would lean to the largest
        self.spectra_ = np.array([_evenly_chosen(of_state, count) for of_state in spectra])
        self.classes_ = list(frames)
        self.step_ = step
        return self

    def spectra(self, values: np.ndarray) -> np.ndarray:
        """Compute the spectrum of each whole window: eq. 15, with Hamming's taper. It needs no fit.

        Parameters
        ----------
        values : ndarray
            One channel's samples, with no gaps.

        Returns
        -------
        ndarray
            The magnitudes [window, frequency], for the first ``fft_length // 2`` frequencies. They are sums over the
            window, not divided by its length.
        """
        frequencies = self.fft_length // 2
        if len(values) < self.window:
            return np.empty((0, frequencies))
        windows = sliding_window_view(np.asarray(values, dtype=float), self.window)[:: self.window - self.overlap]
        # All windows in one call, which is several times quicker than SciPy's ShortTimeFFT.
        transforms = fft.rfft(windows * np.hamming(self.window), self.fft_length)
        return np.abs(transforms[:, :frequencies])

    def stream(self) -> "SpectralStream":
        """Start a chart that is made piece by piece.

        Returns
        -------
        ChartStream
            Its ``update`` takes the next rows as a DataFrame, and its ``push`` as a plain array.
        """
        check_is_fitted(self, "classes_")
        return SpectralStream(self)

    def _check_settings(self) -> None:
        overlap = check_integer("overlap", self.overlap)
        window = check_integer("window", self.window, minimum=overlap + 2)
        check_integer("fft_length", self.fft_length, minimum=window)
        n_neighbors = check_integer("n_neighbors", self.n_neighbors, minimum=1)
        check_integer("n_spectra", self.n_spectra, minimum=n_neighbors)

    def _training_spectra(self, state: str, frames: list[pd.DataFrame], step: float | None) -> np.ndarray:
        """The spectra of all whole windows in one state's recordings."""
        parts = []
        for frame in frames:
            parts += [self.spectra(stretch[:, 0]) for stretch in RowReader([self.channel], step).stretches(frame)]
        windows = sum(map(len, parts))
        if windows < self.n_neighbors:
            raise ValueError(
                f"too few rows for {state}: {windows} windows of {self.window}, where a vote needs {self.n_neighbors}"
            )
        return np.vstack(parts)


def _evenly_chosen(spectra: np.ndarray, count: int) -> np.ndarray:
    return spectra[np.arange(count) * len(spectra) // count]


class _Verdict(NamedTuple):
    """What one window says."""

    last_row: int  # of the window, among the rows just given
    distances: np.ndarray  # to each class's nearest spectrum
    winner: int  # the number of a class


class SpectralStream(ChartStream):
    """The chart of a `SpectralKNN`, piece by piece."""

    def __init__(self, model: SpectralKNN) -> None:
        super().__init__([model.channel], model.step_)
        self._model = model
        classes, per_class, frequencies = model.spectra_.shape
        self._examples = model.spectra_.reshape(-1, frequencies)
        self._voters = KNeighborsClassifier(model.n_neighbors).fit(self._examples, np.repeat(range(classes), per_class))
        self._distance_columns = [f"distance_{name}" for name in model.classes_]
        self._labels = np.array(["", *model.classes_[1:]])
        self._last_age = -1
        self._restart()

    def advance(self, values: np.ndarray, gaps: np.ndarray) -> Columns:
        ages = stretch_ages(values, gaps, self._last_age)
        if len(ages):
            self._last_age = int(ages[-1])

        distances = np.full((len(values), len(self._labels)), np.nan)
        winners = np.full(len(values), HEALTHY)
        for span in RowReader.spans(ages):
            if ages[span.start] == 0:
                self._restart()
            self._judge_span(values[span, 0], distances[span], winners[span])

        columns = dict(zip(self._distance_columns, distances.T, strict=True))
        return columns | {"fault": self._labels[winners], "alarm": winners != HEALTHY}

    def _restart(self) -> None:
        """Forget the past, at a start or after a gap."""
        self._waiting = np.empty(0)  # the samples so far of the next window
        self._standing = _Verdict(last_row=0, distances=np.full(len(self._labels), np.nan), winner=HEALTHY)

    def _judge_span(self, samples: np.ndarray, distances: np.ndarray, winners: np.ndarray) -> None:
        """Fill in the `distances` and `winners` of unbroken `samples`. Each verdict stands until the next one."""
        verdicts = [self._standing, *self._new_verdicts(samples)]
        changes = [verdict.last_row for verdict in verdicts[1:]]
        for verdict, (start, stop) in zip(verdicts, pairwise([0, *changes, len(samples)]), strict=True):
            distances[start:stop] = verdict.distances
            winners[start:stop] = verdict.winner
        self._standing = verdicts[-1]

    def _new_verdicts(self, samples: np.ndarray) -> list[_Verdict]:
        """Judge the windows that these `samples` complete, and keep what belongs to later ones."""
        model = self._model
        hop = model.window - model.overlap
        first_end = model.window - len(self._waiting) - 1
        known = np.concatenate([self._waiting, samples])
        spectra = model.spectra(known)
        self._waiting = known[len(spectra) * hop :]
        if not len(spectra):
            return []

        distances = cdist(spectra, self._examples)  # eq. 16
        nearest = distances.reshape(len(spectra), len(self._labels), -1).min(axis=2)
        winners = self._voters.predict(spectra)
        return [_Verdict(first_end + hop * n, nearest[n], winners[n]) for n in range(len(spectra))]
