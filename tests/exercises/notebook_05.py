# 60 s is the shortest run that folds into tensors with room for three features.
PARAMETERS = {"duration": 60, "test_seeds": 1}
SEEDS = [0, 1, 2, 3, 1000]

SPECTRUM = "def bias_and_amplitude(x):\n    f = np.abs(np.fft.fft(x))\n    return "
VECTORS = "a, b, c = (matrix[:, 0] for matrix in small_model.components_)\n"
NEAREST = "def nearest_class(known, labels, point): return "

WRONG_ANSWERS = {
    1: {
        "peak_bin = 4400": "radians",
        "peak_bin = 21300": "mirror",
        "peak_bin = 701": "too high",
        "peak_bin = 4400 / (2 * np.pi)": "whole number",
    },
    2: {
        SPECTRUM + "f[0], 2 * f[1:].max()": "number of samples",
        SPECTRUM + "f[0] / len(x), f[1:].max() / len(x)": "mirror",
        SPECTRUM + "f[0] / len(x), 2 * f.max() / len(x)": "bin 0",
        SPECTRUM + "f[0] / len(x), 2 * f[2] / len(x)": "another signal",
    },
    3: {
        "entry = np.unravel_index(1234, (100, 11, 80), order='F')": "first channel",
        "entry = np.unravel_index(67234, (100, 11, 80), order='F')": "fourth channel",
        "entry = np.unravel_index(45234, (100, 11, 80))": "last axis",
    },
    4: {
        VECTORS + "z = small_tensors @ c @ b @ a": "mean tensor",
        VECTORS + "z = (small_tensors - small_model.mean_) @ c @ b": "shape",
        "z = small_model.transform(small_tensors)[:, 1]": "second feature",
    },
    5: {
        NEAREST + "labels[np.linalg.norm(known - point, axis=1).argmax()]": "shortest",
        NEAREST + "labels[np.abs(known - point).sum(axis=1).argmin()]": "straight-line",
        NEAREST + "np.linalg.norm(known - point, axis=1).argmin()": "label, not its place",
    },
    6: {
        "def my_feature(run): return run[0].mean()": "right class",
        "def my_feature(run): return run[1].std()": "right class",
        "def my_feature(run): return run[3].mean()": "spectrum",
        "def my_feature(run): return run[0].std()": "spectrum",
        "def my_feature(run): return run.mean(axis=1)": "single number",
    },
}
