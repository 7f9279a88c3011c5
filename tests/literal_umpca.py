"""Lu, Plataniotis and Venetsanopoulos's steps, taken literally: the check on UMPCA's result and on its speed."""

import numpy as np


def literal_umpca(samples, count, sweeps=10):
    centred, features = samples - samples.mean(axis=0), np.empty((len(samples), 0))
    for _ in range(count):
        vectors = [np.ones(size) / np.sqrt(size) for size in centred.shape[1:]]
        for mode in sweeps * list(range(len(vectors))):
            y = centred
            for other in reversed(range(len(vectors))):
                if other != mode:
                    y = np.tensordot(y, vectors[other], (other + 1, 0))
            y_g = y.T @ features
            psi = np.eye(len(y_g)) - y_g @ np.linalg.inv(y_g.T @ y_g) @ y_g.T
            values, eigenvectors = np.linalg.eig(psi @ y.T @ y)
            vectors[mode] = eigenvectors[:, values.real.argmax()].real
        features = np.column_stack([features, y @ vectors[-1]])
    return features[:, np.argsort(-features.var(axis=0))]
