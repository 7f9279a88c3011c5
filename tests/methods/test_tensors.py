from types import SimpleNamespace

import numpy as np
import pytest
from literal_umpca import literal_umpca
from sklearn.base import clone
from sklearn.decomposition import PCA
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline

import wtfd_lib as wtfd
from wtfd_lib.methods import tensors as tensor_tools


def samples(seed, shape, count=60, noise=0.5):
    random = np.random.default_rng(seed)
    total = 3 + noise * random.standard_normal((count, *shape))
    for size in (4, 3, 2, 1):
        pattern = size * random.standard_normal(count)
        for length in shape:
            pattern = np.multiply.outer(pattern, random.standard_normal(length))
        total += pattern
    return total


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", [(7,), (6, 9), (80, 4), (5, 8, 4), (4, 3, 5, 6)])
def test_umpca_is_lus_steps(seed, shape):
    X = samples(seed, shape)
    features = wtfd.UMPCA(3).fit_transform(X)
    np.testing.assert_allclose(np.abs(features), np.abs(literal_umpca(X, 3)), atol=1e-6)
    np.testing.assert_allclose(np.corrcoef(features.T), np.eye(3), atol=1e-9)


@pytest.mark.parametrize("shape", [(6, 9), (12, 9, 7), (400, 3)])
def test_mpca_agrees_with_pykale(shape):
    peer = pytest.importorskip("kale.embed.factorization")
    X = samples(0, shape, noise=1.5)
    theirs = peer.MPCA(var_ratio=0.97, max_iter=1, vectorize=True, n_components=4).fit(X)
    ours = wtfd.MPCA(4).fit(X)
    assert tuple(basis.shape[1] for basis in ours.components_) == theirs.shape_out
    np.testing.assert_allclose(np.abs(ours.transform(X)), np.abs(theirs.transform(X)), atol=1e-6)


@pytest.mark.parametrize("model", [wtfd.MPCA(3), wtfd.UMPCA(3)])
def test_vectors_memory_maps_and_pipelines(model, tmp_path, monkeypatch):
    flat = samples(1, (9,))
    np.testing.assert_allclose(np.abs(clone(model).fit_transform(flat)), np.abs(PCA(3).fit_transform(flat)), atol=1e-8)
    X = samples(2, (6, 7, 5))
    expected = clone(model).fit_transform(X)
    np.save(tmp_path / "x.npy", np.asfortranarray(X, dtype="float32"))
    monkeypatch.setattr(tensor_tools, "BLOCK_VALUES", 500)
    mapped = clone(model).fit_transform(np.load(tmp_path / "x.npy", mmap_mode="r"))
    assert mapped.dtype == np.float32
    np.testing.assert_allclose(mapped, expected, atol=1e-3 * expected.std())
    labels = expected[:, 0] > 0
    assert (
        make_pipeline(clone(model), KNeighborsClassifier(1)).fit(X[:40], labels[:40]).score(X[40:], labels[40:]) > 0.8
    )


def test_folding_is_equation_7():
    runs = np.arange(12.0).reshape(1, 2, 6)
    assert wtfd.fold(runs, (3, 4))[0].tolist() == [[0, 3, 6, 9], [1, 4, 7, 10], [2, 5, 8, 11]]
    for length in (6, 7):
        runs = np.random.default_rng(0).standard_normal((3, 2, length))
        np.testing.assert_allclose(wtfd.fft_fold(runs, (length, 2)), np.abs(np.fft.fft(runs)).transpose(0, 2, 1))
        np.testing.assert_allclose(
            wtfd.fft_fold(runs, (2 * length,), joined=True), np.abs(np.fft.fft(runs.reshape(3, -1)))
        )


def test_refusals():
    X = samples(0, (6, 4))
    holed = X.copy()
    holed[7, 2, 1] = np.nan
    for call, message in (
        (lambda: wtfd.UMPCA(5).fit(X), r"\(6, 4\) allows 4"),
        (lambda: wtfd.UMPCA(3).fit(X[:3]), "3 samples allow 2"),
        (lambda: wtfd.UMPCA(2).fit(np.ones((9, 3, 3))), "only 0"),
        (lambda: wtfd.UMPCA(2).fit(holed), r"sample 7 has NaN or infinity at \(2, 1\)"),
        (lambda: wtfd.MPCA(2).fit(X).transform(holed), "sample 7"),
        (lambda: wtfd.MPCA(2).fit(X).transform(X[:, :5]), r"\(5, 4\).*\(6, 4\)"),
        (lambda: wtfd.MPCA(25).fit(X), "24 values"),
        (lambda: wtfd.fft_fold(X, (5, 5)), "24 values.*25"),
        (lambda: wtfd.MPCA(2).fit(np.broadcast_to(0.0, (10**6, 10**6, 2))), "GB of memory"),
    ):
        with pytest.raises(ValueError, match=message):
            call()


def test_compression_is_close_to_exact_and_resumes(tmp_path, monkeypatch):
    monkeypatch.setenv("WTFD_JOBS", "1")
    X, made, stop = samples(3, (30, 25, 20), 110, noise=0.05), [], 65

    def make(number):
        if number == stop:
            raise KeyboardInterrupt
        made.append(number)
        return X[number]

    def run(maker=make):
        return wtfd.compressed_umpca(maker, range(90), range(90, 110), tmp_path, rank=10, pilot=10)

    with pytest.raises(KeyboardInterrupt):
        run()
    with next(tmp_path.glob("*/cores.float32")).open("ab") as file:
        file.write(b"half a core")
    stop, made = None, []
    result, exact = run(), wtfd.UMPCA(3).fit(X[:90])
    assert set(made) >= set(range(60, 110)) and len(set(made) & set(range(60))) <= 8  # a few of the rest are checked
    np.testing.assert_allclose(np.abs(result.test), np.abs(exact.transform(X[90:])), atol=0.01 * result.test.std())
    doubled = run(lambda number: 2 * X[number])  # other tensors under the same keys must not reuse the cores
    np.testing.assert_allclose(doubled.test, 2 * result.test, atol=1e-3 * result.test.std())
    monkeypatch.setattr("shutil.disk_usage", lambda _: SimpleNamespace(free=1000))
    with pytest.raises(ValueError, match="GB free"):
        run(lambda number: 3 * X[number])


@pytest.mark.parametrize("order", [(3, 2, 1, 0), (1, 0, 3, 2), (2, 3, 0, 1)])
def test_umpca_does_not_depend_on_how_the_array_lies_in_memory(order, monkeypatch):
    monkeypatch.setattr("wtfd_lib.methods.tensors.BLOCK_VALUES", 500)
    samples = np.random.default_rng(0).standard_normal((30, 4, 5, 6))
    moved = np.ascontiguousarray(samples.transpose(order)).transpose(np.argsort(order))
    np.testing.assert_allclose(wtfd.UMPCA(3).fit_transform(moved), wtfd.UMPCA(3).fit_transform(samples), atol=1e-8)
