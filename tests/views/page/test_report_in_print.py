from monitor.views.report.page import render_report
from tests.backtests.books import SCALE, report_on


async def test_the_report_is_not_shrunk_like_the_status_page_whose_styles_it_shares(page, tmp_path):
    await page.set_content(render_report(report_on(tmp_path, SCALE)))
    await page.emulate_media(media="print")
    pixels = "cell => parseFloat(getComputedStyle(cell).fontSize) * cell.currentCSSZoom"
    assert await page.locator("td").first.evaluate(pixels) * 72 / 96 > 7.5  # points
