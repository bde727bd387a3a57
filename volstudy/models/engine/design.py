"""What the sample can tell of the regressors' coefficients, before any likelihood is computed."""

import numpy as np

from volstudy.arrays import Array

COLLINEAR = 1e-6  # the share of a column's size that the others may leave unexplained
CONSTANTS = ("mu", "omega")
FEW_PERIODS = 0.22  # the leverage of a dummy for four periods is 0.25


class Design:
    """The columns of one equation whose coefficients are free. With one more name than rows, a constant comes first."""

    def __init__(self, names: list[str], rows: Array, fixed: dict[str, float]) -> None:
        rows = np.vstack([np.ones((len(names) - len(rows), rows.shape[1])), rows])
        rows, self.names = rows[[name not in fixed for name in names]], [name for name in names if name not in fixed]
        self.lengths = np.sqrt(np.einsum("ij,ij->i", rows, rows))
        self.lengths[self.lengths == 0] = 1.0
        self.columns = (rows / self.lengths[:, None]).T  # each of length 1, or all zero
        self.basis, triangle = np.linalg.qr(self.columns)
        self.unexplained = np.abs(triangle.diagonal())  # the share of each column that the earlier ones leave
        self.leverage = np.einsum("ij,ij->i", self.basis, self.basis)  # how far a period decides its own fitted value

    def regress(self, y: Array) -> tuple[dict[str, float], Array]:
        """Return the least-squares coefficients by name, and the residuals."""
        slopes = np.linalg.lstsq(self.basis.T @ self.columns, self.basis.T @ y, rcond=1e-10)[0]
        return dict(zip(self.names, (slopes / self.lengths).tolist(), strict=True)), y - self.columns @ slopes

    def flaw(self) -> str:
        """Say why a coefficient cannot be estimated, if one cannot."""
        if not (repeated := np.flatnonzero(self.unexplained < COLLINEAR)).size:
            return ""
        place = repeated[0]
        name, column = self.names[place], self.columns[:, place]
        if not column.any():
            return f"The regressor of {name} is constant: it is 0 in every period that counts. Leave it out."
        shares = np.linalg.lstsq(self.columns[:, :place], column, rcond=None)[0]
        others = [other for other, share in zip(self.names, shares, strict=False) if abs(share) > 100 * COLLINEAR]
        has_constant = others[0] in CONSTANTS
        if has_constant and len(others) == 1:
            return f"The regressor of {name} is constant, so it cannot be told from {others[0]}. Leave it out."
        hint = " Of a full set of dummies, such as one for each weekday, one must go." if has_constant else ""
        return (
            f"The regressor of {name} is collinear with the terms of {', '.join(others)}: it is a weighted sum "
            f"of them, so their effects cannot be told apart. Leave one out.{hint}"
        )

    def fragile(self) -> list[str]:
        """Name the coefficients that rest on very few periods."""
        if not (periods := np.flatnonzero(self.leverage > FEW_PERIODS)).size:
            return []
        pulls = np.linalg.pinv(self.columns) ** 2
        shares = pulls[:, periods].max(axis=1) / np.maximum(pulls.sum(axis=1), 1e-300)
        names = [name for name, share in zip(self.names, shares, strict=True) if share > FEW_PERIODS]
        return [name for name in names if name not in CONSTANTS]
