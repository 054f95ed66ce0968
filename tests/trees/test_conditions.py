"""The `if` of an event tree, which chooses what a path collects."""

import pytest
from pytest import approx

import relcompile

MODE, TWO = '<parameter name="mode"/>', '<int value="2"/>'
TRUE, FALSE = '<bool value="true"/>', '<bool value="false"/>'


def chance(cli, condition, values=None):
    """It is 0.1 if the condition holds, and else 0.2."""
    text = f"""<opsa-mef><define-initiating-event name="I" event-tree="T"/>
<define-event-tree name="T"><define-functional-event name="F"/><define-sequence name="S"/>
<initial-state><fork functional-event="F"><path state="failed"><if>{condition}
<collect-formula><basic-event name="a"/></collect-formula>
<collect-formula><basic-event name="b"/></collect-formula></if>
<sequence name="S"/></path></fork></initial-state></define-event-tree><model-data>
<define-parameter name="mode">{TWO}</define-parameter>
<define-basic-event name="a"><float value="0.1"/></define-basic-event>
<define-basic-event name="b"><float value="0.2"/></define-basic-event></model-data></opsa-mef>"""
    return relcompile.load(cli.write("m.xml", text), values)["I"].sequences()["S"]


@pytest.mark.parametrize(
    ("condition", "holds"),
    [
        ('<test-initiating-event name="I"/>', True),
        ('<test-functional-event name="F" state="failed"/>', True),
        ('<test-functional-event name="F" state="works"/>', False),
        (f"<eq>{MODE}{TWO}</eq>", True),
        (f"<df>{MODE}{TWO}</df>", False),
        (f'<lt>{MODE}<float value="2.5"/></lt>', True),
        (f"<gt>{MODE}{TWO}</gt>", False),
        (f"<and>{TRUE}<not>{FALSE}</not></and>", True),
        (f"<or>{FALSE}{FALSE}</or>", False),
        (f"<ite>{FALSE}{TRUE}{FALSE}</ite>", False),
    ],
)
def test_a_condition_chooses_the_instruction(cli, condition, holds):
    assert chance(cli, condition) == approx(0.1 if holds else 0.2)


def test_a_setting_changes_the_choice(cli):
    assert chance(cli, f"<eq>{MODE}{TWO}</eq>", {"mode": 3}) == approx(0.2)
    with pytest.raises(relcompile.ModelError, match="decides the way"):
        chance(cli, f"<eq>{MODE}{TWO}</eq>", {"mode": "interval(1, 3)"})
