import relcompile


def test_a_small_markov_block_shows_each_state_and_rate():
    text = """markov pair {
      both -> one : 0.002; one -> both : 0.1; one -> none : 0.001; none -> both : 0.05
      works both, one
    }
    system s = pair"""
    shown = {x.get_text() for x in relcompile.loads(text)["s"].plot("blocks").axes[0].texts}
    assert {"both", "one", "none", "0.002", "0.1", "0.001", "0.05"} <= shown
