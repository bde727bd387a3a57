"""The figures with sliders: their numbers against the package's or statsmodels', and their use without a mouse."""

import re

import numpy as np
import pytest
from playwright.sync_api import expect
from scipy import stats
from statsmodels.tsa.arima_process import ArmaProcess, arma_acf
from statsmodels.tsa.stattools import acf, pacf

import volstudy as vs
from volstudy.models.arfima import _noise_autocovariances
from volstudy.models.distributions import Distribution
from volstudy.models.engine.filters import fractional_difference
from volstudy_publish.book.site.article import article_source

FIGURES = {"groundwork": ["groundwork-simulated"], "primer": ["primer-simulated", "primer-tail", "primer-fractional"]}
CHARTS = {"groundwork": 3, "primer": 6}
# A line's points, the tips of spikes, or the centres of dots.
POINTS = """marks => marks.flatMap(mark => mark.cx ? [`${mark.cx.baseVal.value},${mark.cy.baseVal.value}`]
  : mark.getAttribute("points").split(" ").slice(mark.matches(".spikes") ? 1 : 0))"""
# The contrast, as WCAG defines it, of the lettering and of each line with the page.
CONTRASTS = """() => {
  const light = colour => {
    const [r, g, b] = colour.match(/[\\d.]+/g).map(v => v / 255)
      .map(v => v <= 0.04045 ? v / 12.92 : ((v + 0.055) / 1.055) ** 2.4);
    return 0.2126 * r + 0.7152 * g + 0.0722 * b + 0.05;
  };
  const page = light(getComputedStyle(document.body).backgroundColor);
  const least = (selector, paint) => Math.min(...[...document.querySelectorAll(`.sliders ${selector}`)]
    .map(node => light(getComputedStyle(node)[paint]) / page).map(ratio => Math.max(ratio, 1 / ratio)));
  return [page, least("text", "fill"), least("polyline:not(.area, .band, .data)", "stroke")];
}"""


@pytest.fixture(scope="module")
def site(sites):
    """The last build stands for both, since they have the same figures, scripts and styles."""
    for name in ("sliders.css", "sliders.js"):
        assert len({(site / "_static" / name).read_bytes() for site in sites}) == 1
    for page, names in FIGURES.items():
        assert all(f'id="{name}"' in article_source(sites[0], f"chapters/{page}") for name in names)
    return sites[-1]


@pytest.fixture
def visit(tab, site):
    def open_page(page):
        tab.goto((site / "chapters" / f"{page}.html").as_uri())
        expect(tab.locator(".sliders-chart")).to_have_count(CHARTS[page], timeout=60_000)
        return tab

    yield open_page
    assert tab.faults == []


@pytest.fixture
def primer(visit):
    return visit("primer")


def move(tab, name, **settings):
    """Set the sliders, and return the figure, its numbers and its sentence."""
    figure = tab.locator(f"#{name} form")
    for key, value in settings.items():
        figure.locator(f"[name={key}]").fill(f"{value:g}")
    return figure, figure.evaluate("form => form.numbers"), figure.get_by_role("status").inner_text()


def assert_drawn(figure, panel, kind, x, y):
    """Read a line's values off its chart, by the labels on the axes."""
    chart = figure.locator(".sliders-chart").nth(panel)
    points = chart.locator(f".{kind}").evaluate_all(POINTS)
    pixels = np.array([point.split(",") for point in points], dtype=float).T
    rules = chart.locator("line.rule").evaluate_all(
        "lines => lines.map(l => [l.x1.baseVal.value, l.x2.baseVal.value, l.y1.baseVal.value, "
        "+l.nextElementSibling.textContent.replace('\\u2212', '-')])"
    )
    across = [(value, x1) for x1, x2, _, value in rules if x1 == x2]
    up = [(value, y1) for x1, x2, y1, value in rules if x1 != x2]
    for drawn, values, ticks in zip(pixels, (x, y), (across, up), strict=True):
        np.testing.assert_allclose(drawn, np.polyval(np.polyfit(*np.transpose(ticks), 1), values), atol=0.02)


def test_the_arma_path_and_correlograms_are_those_of_statsmodels(visit):
    tab, lags = visit("groundwork"), np.arange(1, 13)
    stationary = [(0.7, 0, 0), (0, 0, -1), (0.7, 0, -0.7), (0.9, -0.6, 0.4), (-0.05, 0.9, 1), (1, -0.05, 0)]
    for rho1, rho2, theta1 in [*stationary, (1, 0, 0), (0.7, 0.3, 0), (-0.35, 0.65, 0.5)]:
        figure, numbers, words = move(tab, "groundwork-simulated", rho1=rho1, rho2=rho2, theta1=theta1)
        process = ArmaProcess.from_coeffs([rho1, rho2], [theta1])
        shocks = np.array(numbers["shocks"])
        path = process.generate_sample(300, distrvs=lambda size, shocks=shocks: shocks)
        assert_drawn(figure, 0, "path", np.arange(1, 301), path)
        assert_drawn(figure, 1, "estimates", lags, acf(path, nlags=12)[1:])
        assert_drawn(figure, 2, "estimates", lags, pacf(path, 12, "ldb")[1:])
        assert_drawn(figure, 2, "band", [0, 12, 12, 0], np.array([1, 1, -1, -1]) * 1.96 / np.sqrt(300))
        if (rho1, rho2, theta1) in stationary:
            assert_drawn(figure, 1, "spikes", lags, process.acf(13)[1:])
            assert_drawn(figure, 2, "spikes", lags, process.pacf(13)[1:])
            assert f"lag 1 is {process.acf(2)[1]:z.2f}," in words.replace("\N{MINUS SIGN}", "-")
        else:
            assert "has a unit root" in words and not figure.locator("polyline.spikes").count()
    assert "is explosive" in move(tab, "groundwork-simulated", rho1=1, rho2=0.05)[2]
    figure.get_by_role("button", name="New draws").click()
    assert move(tab, "groundwork-simulated")[1]["shocks"] != list(shocks)


def test_the_path_and_the_news_impact_curve_are_the_packages(primer):
    for alpha, beta, gamma, delta in [
        (0.1, 0.85, 0.4, 2),
        (0.3, 0.5, -0.9, 0.5),
        (0.05, 0.7, 0.9, 3),
        (0.2, 0.8, 0, 2),
    ]:
        figure, numbers, words = move(primer, "primer-simulated", alpha=alpha, beta=beta, gamma=gamma, delta=delta)
        params = {"mu": 0, "omega": numbers["omega"], "alpha1": alpha, "beta1": beta, "gamma1": gamma, "delta": delta}
        fit = vs.Model(variance=vs.APARCH()).evaluate(numbers["returns"], params)
        volatility = fit.volatility.to_numpy()
        # By day 150 the two start-up values are forgotten.
        np.testing.assert_allclose(numbers["volatility"][150:], volatility[150:], rtol=1e-7)
        assert stats.kstest(np.divide(numbers["returns"], numbers["volatility"]), "norm").pvalue > 0.01
        # The package's curve starts from the path's mean volatility, the figure's from 1.
        power = fit.news_impact(numbers["shocks"]).to_numpy() ** (delta / 2) + beta * (1 - np.mean(volatility**delta))
        news = power ** (1 / delta)
        assert_drawn(figure, 1, "first", numbers["shocks"], news)
        assert_drawn(figure, 0, "first", np.arange(1, 501), 2 * np.array(numbers["volatility"]))
        assert f"Persistence {fit.persistence:.3f}" in words
        assert ("no long-run level" in words) == (fit.persistence >= 1)
        assert f"{np.interp(-3, numbers['shocks'], news):.2f}% after a fall of 3%" in words


def test_var_and_es_are_the_packages(primer):
    for level, nu in [(99, 5), (90, 3), (99.9, 3.5), (97.5, 30)]:
        figure, numbers, words = move(primer, "primer-tail", level=level, nu=nu)
        student, tail = Distribution("t", (nu,)), 1 - level / 100
        for name, shock in {"t": student, "normal": Distribution("normal")}.items():
            var, es = -shock.quantile(tail), -shock.tail_mean(tail)
            assert numbers[name] == pytest.approx({"var": var, "es": es}, rel=1e-5)
            assert f"{var:.2f}% and {'the ES ' * (name == 't')}{es:.2f}%" in words
        levels, z = np.array(numbers["levels"]), numbers["z"]
        assert_drawn(figure, 0, "plain", z, stats.t.pdf(z, nu, scale=np.sqrt(1 - 2 / nu)))
        assert_drawn(figure, 1, "first", levels, student.quantile(levels / 100))
        assert_drawn(figure, 1, "second", levels, [-student.tail_mean(1 - each / 100) for each in levels])


def test_the_lag_weights_and_autocorrelations_are_the_packages(primer):
    lags = np.arange(1, 51)
    for d in (0.01, 0.3, 0.49):
        figure, numbers, words = move(primer, "primer-fractional", d=d)
        np.testing.assert_allclose(numbers["weights"], -fractional_difference(np.eye(51)[0], d)[1:], atol=1e-12)
        covariances = _noise_autocovariances(d, 50)[50:]
        correlations = covariances[1:] / covariances[0]
        assert_drawn(figure, 1, "first", lags, correlations)
        assert_drawn(figure, 1, "rival", lags, arma_acf([1, -correlations[0]], [1], 51)[1:])
        assert f"{correlations[0]:.3f} after one day and {correlations[-1]:.3f} after fifty" in words


@pytest.mark.parametrize("page", FIGURES)
def test_every_slider_works_by_keyboard_to_both_ends(visit, page):
    tab = visit(page)
    address = tab.url
    for name in FIGURES[page]:
        figure, start, _ = move(tab, name)
        sliders = figure.get_by_role("slider").all()
        sliders[0].focus()
        for slider in sliders:
            expect(slider).to_be_focused()
            assert slider.evaluate("input => input.labels[0].textContent")
            for key in ("Home", "ArrowRight", "End"):
                before = figure.locator(".sliders-panels").inner_html()
                tab.keyboard.press(key)
                assert figure.locator(".sliders-panels").inner_html() != before
                assert not re.search("NaN|Infinity", figure.inner_html())
            tab.keyboard.press("Tab")
        figure.get_by_role("button", name="Reset").press("Enter")
        tab.wait_for_timeout(100)
        assert move(tab, name)[1] == start
    assert tab.url == address


@pytest.mark.parametrize("page", FIGURES)
def test_they_fit_a_phone_and_can_be_read_in_both_themes(visit, page):
    tab = visit(page)
    tab.set_viewport_size({"width": 340, "height": 700})
    tab.wait_for_function(
        """() => [...document.querySelectorAll(".sliders :is(input, .sliders-chart, button)")]
          .every(node => node.getBoundingClientRect().right <= 340 && node.getBoundingClientRect().width > 40)"""
    )
    backgrounds = []
    for theme in ("light", "dark"):
        tab.evaluate("theme => document.documentElement.dataset.theme = theme", theme)
        background, lettering, lines = tab.evaluate(CONTRASTS)
        assert lettering >= 4.5 and lines >= 3
        backgrounds.append(background)
    assert backgrounds[0] > 5 * backgrounds[1]


@pytest.mark.parametrize("page", FIGURES)
def test_without_javascript_the_stills_show(browser, site, page):
    with browser.new_context(java_script_enabled=False, offline=True) as context:
        tab = context.new_page()
        tab.goto((site / "chapters" / f"{page}.html").as_uri())
        assert all(tab.locator(f"#{name} img").is_visible() for name in FIGURES[page])
