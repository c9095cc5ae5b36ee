package benchmark

// Comparison is the paired test between two policies, over the traces.
type Comparison struct {
	Policy string `json:"policy"`
	Other  string `json:"other"`
	// Difference is the policy's mean less the other's. Low and High are the ends of its 95% interval.
	Difference float64 `json:"difference"`
	Low        float64 `json:"low"`
	High       float64 `json:"high"`
	P          float64 `json:"p_value"`
	// Ahead counts the traces on which the policy scores higher, and Behind those on which the other does.
	Ahead  int `json:"ahead"`
	Behind int `json:"behind"`
}

// IsClear reports a difference that the test takes for more than chance.
func (c Comparison) IsClear() bool { return c.P < significance }

func (r *Result) compareAll() {
	for i, score := range r.Scores {
		for _, other := range r.Scores[i+1:] {
			r.Comparisons = append(r.Comparisons, r.compare(score, other))
		}
	}
}

func (r *Result) compare(score, other Score) Comparison {
	c := Comparison{Policy: score.Policy, Other: other.Policy}
	var differences []float64
	for _, trace := range r.Traces() {
		difference := score.Traces[trace] - other.Traces[trace]
		differences = append(differences, difference)
		if difference > 0 {
			c.Ahead++
		} else if difference < 0 {
			c.Behind++
		}
	}
	c.Difference = mean(differences)
	c.Low, c.High = bootstrapInterval(differences)
	c.P = signFlipTest(differences)
	return c
}

// Between returns the comparison of two of the Scores, from the side of the first.
func (r *Result) Between(policy, other string) Comparison {
	for _, c := range r.Comparisons {
		if c.Policy == policy && c.Other == other {
			return c
		}
		if c.Policy == other && c.Other == policy {
			return Comparison{
				Policy: policy, Other: other,
				Difference: -c.Difference, Low: -c.High, High: -c.Low,
				P: c.P, Ahead: c.Behind, Behind: c.Ahead,
			}
		}
	}
	return Comparison{Policy: policy, Other: other, P: 1}
}
