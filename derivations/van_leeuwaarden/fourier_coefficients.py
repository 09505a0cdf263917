"""Van Leeuwaarden (2005), sections 3.1 and 3.2: the zeros as a Fourier series, and its coefficients in closed form.

The series is cut off, and held against the zero for w = exp(2 pi i/s) as the general root finder gives it.
"""

import workbench as wb
from derivations.audit import Audit, Estimate
from derivations.recomputed import Equation

CUT_OFF = {"tolerance": "1e-12"}
POISSON = r"e^{-l\theta} \frac{(l\theta)^{l-1}}{l!}"
BINOMIAL = r"\frac{1}{l} p^{l\beta - l + 1} q^{l-1} \binom{l\beta}{l - 1}"


def queue(arrivals: str) -> wb.Model:
    return wb.model("bulk-service", capacity=5, arrivals=arrivals, root_index=1)


def series(coefficient: str, wave: str) -> str:
    return rf"\sum_{{l=1}}^{{60}} {coefficient} {wave}(2 \pi l/s)"


AUDIT = Audit(
    "The zeros as a Fourier series",
    queue("poisson(3/2)"),
    derived=["queue.pgf"],
    claims=[
        *(
            Estimate(
                f"(3.8) to (3.10) with (3.34), {part} part",
                measure,
                series(POISSON, wave),
                where={r"\theta": r"\mu_A/s"},
                options=CUT_OFF,
            )
            for part, measure, wave in (("real", "root_real", r"\cos"), ("imaginary", "root_imag", r"\sin"))
        ),
        *(
            Estimate(
                f"(3.36) and (4.18) for n = {trials}, s = 5",
                "root_imag",
                series(BINOMIAL, r"\sin"),
                model=queue(f"binomial({trials}, 1/5)"),
                where={r"\beta": f"{trials}/s", "q": "1/5", "p": "1 - q"},
                options=CUT_OFF,
            )
            for trials in (3, 8)
        ),
        Estimate(
            "(3.38)",
            "root_imag",
            series("p q^{l-1}", r"\sin"),
            model=queue("binomial(5, 3/5)"),
            where={"q": "3/5", "p": "1 - q"},
            options=CUT_OFF,
        ),
        # Stirling's formula is off by a part in l or so, which sets the tolerance.
        Equation(
            "(3.39)",
            BINOMIAL,
            r"\frac{p}{q} \frac{1}{\beta - 1} \frac{1}{l \sqrt{2 \pi l}} p^{l(\beta - 1)} q^l"
            r" \left(\frac{\beta}{\beta - 1}\right)^{1/2} \left[\frac{\beta^\beta}{(\beta - 1)^{\beta - 1}}\right]^l",
            model=queue("binomial(8, q)"),
            where={r"\beta": "8/s", "p": "1 - q", "l": "301"},
            options={"over": {"q": "0.3, 0.6"}, "tolerance": "1e-2"},
        ),
        Equation(
            "(3.41)",
            BINOMIAL,
            r"\frac{p}{q} \frac{1}{(1 - \beta)^2} \frac{(-1)^l \sin(\pi l \beta)}{l (\frac{1}{2} \pi l)^{1/2}}"
            r" p^{l(\beta - 1)} q^l ((1 - \beta) \beta)^{1/2} ((1 - \beta)^{1 - \beta} \beta^\beta)^l",
            model=queue("binomial(3, q)"),
            where={r"\beta": "3/s", "p": "1 - q", "l": "301"},
            options={"over": {"q": "0.6, 0.8"}, "tolerance": "1e-2"},
        ),
    ],
)

if __name__ == "__main__":
    AUDIT.show()
