package prefixcache

// computeModel prices the prefill of a prompt. The token at position x, from 0, costs 1 + x / attentionTokens: its
// own work, and attention to each token before it.
type computeModel struct {
	attentionTokens float64
	blockTokens     int
}

// ofTokens returns the cost of a prompt's first n tokens.
func (m computeModel) ofTokens(n int) float64 {
	tokens := float64(n)
	return tokens + tokens*(tokens-1)/(2*m.attentionTokens)
}

// ofBlock returns the mean cost of a token in the block at a depth, from 1.
func (m computeModel) ofBlock(depth int) float64 {
	middle := float64(m.blockTokens)*(float64(depth)-0.5) - 0.5
	return 1 + middle/m.attentionTokens
}
