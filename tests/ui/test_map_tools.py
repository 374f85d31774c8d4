import pytest
from qgis.core import QgsCoordinateReferenceSystem
from qgis.gui import QgsRubberBand
from qgis.PyQt.QtCore import QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox, QLineEdit

from depot_planner.engine import Pin, PlannerError
from depot_planner.layers.geometry import point
from depot_planner.layers.study import edits
from depot_planner.ui.dialogs.facilities.capacity import CapacityDialog, parse_capacity
from depot_planner.ui.tools.facility import FacilityTool
from depot_planner.ui.tools.link import LinkTool, Mode
from depot_planner.ui.widgets.navigation import zoom_to
from support.qgis_app import LEFT, RIGHT, click, drag, message, move, place_pixel, process_events, settle
from support.solving import feature_id, layer_rows, solve_bench


@pytest.fixture
def canvas(bench):
    return bench.iface.mapCanvas()


@pytest.fixture
def take(bench, canvas):
    held = []

    def take(tool, *arguments):
        held.append(tool(bench, *arguments))
        canvas.setMapTool(held[-1])

    yield take
    canvas.unsetMapTool(canvas.mapTool())


@pytest.fixture
def at(bench):
    return lambda kind, id: place_pixel(bench, kind, id)


def network(bench):
    return bench.current()[1].network


def bands(canvas):
    return [item.asGeometry() for item in canvas.scene().items() if isinstance(item, QgsRubberBand)]


def choose_from_menu(text):
    menu = QApplication.activePopupWidget()
    offered = {action.text(): action for action in menu.actions()}
    QTest.mouseClick(menu, LEFT, pos=menu.actionGeometry(offered[text]).center())
    process_events()
    return list(offered)


def test_hovering_highlights_a_facility(canvas, take, at):
    take(FacilityTool)
    move(canvas, at("garage", "GAR43") + QPoint(4, 3))
    assert len(bands(canvas)) == 1
    move(canvas, QPoint(3, 3))
    assert not bands(canvas)


@pytest.mark.parametrize("crs", ["EPSG:32618", "EPSG:4326", "EPSG:2234"])
def test_a_click_closes_a_garage_as_one_undo_step_and_another_reopens_it(bench, canvas, take, at, crs):
    canvas.setDestinationCrs(QgsCoordinateReferenceSystem(crs))
    zoom_to(canvas, bench.inputs.extent)
    take(FacilityTool)
    click(canvas, at("garage", "GAR43"))
    assert solve_bench(bench).total_cost == pytest.approx(1893.989, abs=0.002)
    stack = bench.iface.activeLayer().undoStack()
    assert (stack.count(), stack.undoText()) == (1, "Close Colchester")
    click(canvas, at("garage", "GAR43"))
    garage = network(bench).find("garage", "GAR43")
    assert (garage.open, garage.capacity) == (True, 24.541)


def test_a_click_on_nothing_changes_nothing(bench, canvas, take):
    take(FacilityTool)
    click(canvas, QPoint(3, 3))
    assert not bench.study.has_unsaved_edits()


def test_where_facilities_coincide_the_user_chooses(bench, canvas, take, at):
    take(FacilityTool)
    click(canvas, at("garage", "GAR54"))
    assert not bench.study.has_unsaved_edits()
    offered = choose_from_menu("Close Putnam (repair facility)")
    assert sorted(offered) == ["Close Putnam (garage)", "Close Putnam (repair facility)"]
    assert not network(bench).find("repair", "PUTN").open
    assert network(bench).find("garage", "GAR54").open


@pytest.mark.parametrize(("typed", "capacity"), [("15.5", 15.5), ("+20%", 6.9036), ("-100%", 0.0)])
def test_a_right_click_sets_capacity(bench, canvas, take, at, typed, capacity):
    take(FacilityTool)
    click(canvas, at("garage", "GAR39"), RIGHT)
    dialog = bench.iface.mainWindow().findChild(CapacityDialog)
    QTest.keyClicks(dialog.findChild(QLineEdit), typed)
    QTest.mouseClick(dialog.findChild(QDialogButtonBox).button(QDialogButtonBox.StandardButton.Ok), LEFT)
    assert network(bench).find("garage", "GAR39").capacity == capacity
    assert bench.study.layer("garages").undoStack().count() == 1


@pytest.mark.parametrize("typed", ["-3", "abc", "20%", "-101%", "1,000", "nan", "inf", "+5"])
def test_what_is_not_clearly_a_capacity_is_refused(typed):
    with pytest.raises(PlannerError):
        parse_capacity(typed, 10.0)


@pytest.mark.parametrize(("typed", "capacity"), [("1,5", 1.5), ("1,500", 1.5), ("1.5", 1.5), ("1500", 1500)])
def test_a_german_user_s_point_is_never_taken_for_a_decimal_mark_when_it_could_mark_thousands(
    typed, capacity, use_locale
):
    use_locale("de_DE")
    assert parse_capacity(typed, 10.0) == capacity
    with pytest.raises(PlannerError, match="could mean 1500 or 1,500"):
        parse_capacity("1.500", 10.0)


def test_dragging_fixes_a_sector_to_a_garage_as_one_undo_step(bench, canvas, take, at):
    take(LinkTool)
    drag(canvas, at("sector", "SEC29"), at("garage", "GAR39") + QPoint(9, -8))
    assert solve_bench(bench).total_cost == pytest.approx(1739.115, abs=0.002)
    stack = bench.iface.activeLayer().undoStack()
    assert (stack.count(), stack.undoText()) == (1, "Fix Sector 29 to Mansfield")
    stack.undo()
    assert network(bench).pins == ()


def test_click_then_click_fixes_a_garage_to_a_repair_facility(bench, canvas, take, at):
    take(LinkTool)
    click(canvas, at("garage", "GAR42"))
    click(canvas, at("repair", "LIS"))
    assert solve_bench(bench).total_cost == pytest.approx(1739.450, abs=0.002)


def test_a_garage_can_be_fixed_to_the_repair_facility_on_its_own_site(bench, canvas, take, at):
    take(LinkTool)
    click(canvas, at("garage", "GAR54"))
    click(canvas, at("garage", "GAR54"))
    assert network(bench).pins == (Pin("repair", "GAR54", "PUTN"),)


def test_the_band_snaps_to_valid_targets_only(bench, canvas, take, at):
    def band_end():
        line = next(band for band in bands(canvas) if band.length() and not band.area())
        end = canvas.getCoordinateTransform().transform(list(map(type(canvas.center()), line.vertices()))[-1])
        return QPoint(round(end.x()), round(end.y()))

    take(LinkTool)
    click(canvas, at("sector", "SEC29"))
    move(canvas, at("garage", "GAR39") + QPoint(8, 8))
    assert band_end() == at("garage", "GAR39")
    move(canvas, at("repair", "WWL") + QPoint(8, 8))
    assert band_end() == at("repair", "WWL") + QPoint(8, 8)
    click(canvas, at("repair", "WWL"))
    assert network(bench).pins == ()
    assert "must end on a garage" in message(bench.iface)


def test_a_link_to_a_closed_garage_is_refused_by_name(bench, canvas, take, at):
    edits.set_open(*bench.current(), "garage", "GAR39", False)
    take(LinkTool)
    drag(canvas, at("sector", "SEC29"), at("garage", "GAR39"))
    assert network(bench).pins == ()
    assert "Mansfield is closed" in message(bench.iface)


def test_escape_drops_the_gesture(bench, canvas, take, at):
    take(LinkTool)
    click(canvas, at("sector", "SEC29"))
    move(canvas, at("garage", "GAR39"))
    QTest.keyClick(canvas, Qt.Key.Key_Escape)
    assert not bands(canvas)
    click(canvas, at("garage", "GAR39"))
    assert not bench.study.has_unsaved_edits()


def test_forbid_replaces_fix_on_the_same_link(bench, canvas, take, at):
    for mode in (Mode.FIX, Mode.FORBID):
        take(LinkTool, mode)
        drag(canvas, at("sector", "SEC41"), at("garage", "GAR44"))
    assert network(bench).pins == (Pin("sector", "SEC41", "GAR44", "forbid"),)
    assert bench.study.layer("pins").undoStack().count() == 2
    assert solve_bench(bench).total_cost == pytest.approx(1787.359, abs=0.002)


@pytest.mark.parametrize("by_clicking_the_line", [False, True])
def test_a_pin_can_be_removed(bench, canvas, take, at, by_clicking_the_line):
    edits.set_pin(*bench.current(), Pin("repair", "GAR42", "LIS"))
    take(LinkTool, Mode.REMOVE)
    start, end = at("garage", "GAR42"), at("repair", "LIS")
    if by_clicking_the_line:
        click(canvas, (start + end) / 2)
    else:
        drag(canvas, start, end)
    assert network(bench).pins == ()


@pytest.mark.parametrize("saved", [False, True])
def test_a_pin_follows_its_garage_there_and_back(bench, saved):
    def pin_end():
        settle(bench)
        end = layer_rows(bench.study, "pins")[0]["geometry"].asPolyline()[-1]
        return end.x(), end.y()

    edits.set_pin(*bench.current(), Pin("sector", "SEC29", "GAR39"))
    if saved:
        edits.save_edits(bench.study)
    garages = bench.study.layer("garages")
    garages.startEditing()
    garages.changeGeometry(feature_id(garages, "GAR39"), point(-72.25, 41.8))
    assert pin_end() == (-72.25, 41.8)
    garages.undoStack().undo()
    assert pin_end() == (-72.1992, 41.747)
