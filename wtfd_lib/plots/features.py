"""Samples in three features."""

import numpy as np
from mpl_toolkits.mplot3d import Axes3D

from wtfd_lib.plots.labels import as_text

MARKERS = "o^svD<P>X"


def feature_cloud(features: np.ndarray, classes: np.ndarray, *, ax: Axes3D) -> Axes3D:
    """Draw samples in their first three features, with a colour and a marker for each class.

    The features have no unit, so their axes have no numbers.

    Parameters
    ----------
    features : ndarray
        [sample, feature], with at least three features.
    classes : ndarray
        Each sample's class.
    ax : Axes3D
        Axes made with ``projection="3d"``.

    Returns
    -------
    Axes3D
        The axes, ready for a legend.

    Examples
    --------
    >>> import wtfd_lib as wtfd
    >>> import matplotlib.pyplot as plt
    >>> import numpy as np
    >>> classes = np.array(["healthy", "healthy", "faulty"])
    >>> ax = wtfd.plots.feature_cloud(np.eye(3), classes, ax=plt.figure().add_subplot(projection="3d"))
    >>> ax.get_legend_handles_labels()[1]
    ['healthy', 'faulty']
    """
    for number, name in enumerate(dict.fromkeys(classes)):
        points = features[classes == name, :3].T
        ax.plot(*points, MARKERS[number % len(MARKERS)], ms=4, mew=0, alpha=0.8, label=as_text(name))
    for number, axis in enumerate((ax.xaxis, ax.yaxis, ax.zaxis), start=1):
        axis.set_ticklabels([])
        axis.set_label_text(f"feature {number}")
        axis.labelpad = -12
    ax.set_box_aspect(None, zoom=0.95)
    return ax
