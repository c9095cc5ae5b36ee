package httpapi

import (
	"fmt"
	"math"
	"reflect"
	"testing"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/testkit/envcheck"
)

type labelsMessage struct {
	OracleAction int `json:"oracle_action"`
	Keys         []int64
	NextUse      []*float64 `json:"next_use"`
}

func (m labelsMessage) labels() *env.Labels {
	l := &env.Labels{OracleAction: m.OracleAction, Keys: m.Keys}
	for _, wait := range m.NextUse {
		if wait == nil {
			wait = new(math.Inf(1))
		}
		l.NextUse = append(l.NextUse, *wait)
	}
	return l
}

func TestLabelsArriveInJSONAndInFrames(t *testing.T) {
	address, _ := start(t, Config{})
	options := map[string]string{"labels": "true", "capacity": "5", "requests": "200"}
	for _, id := range []string{"slotcache-v0", "slotcache-sampled-v0"} {
		local := envcheck.Make(t, id, options)
		framed := remote(t, address, id, options)
		text := connect(t, address, id+"/ws?labels=true&capacity=5&requests=200")
		want, got := envcheck.Reset(t, local), envcheck.Reset(t, framed)
		message := `{"type":"reset","data":{"seed":1}}`
		for {
			var reply struct{ Info labelsMessage }
			text.ask(message, &reply)
			if !reflect.DeepEqual(got.Labels, want.Labels) || !reflect.DeepEqual(reply.Info.labels(), want.Labels) {
				t.Fatalf("%s: got %v and %v, want %v", id, got.Labels, reply.Info.labels(), want.Labels)
			}
			if want.Done() {
				break
			}
			action := want.Labels.OracleAction
			want, got = envcheck.Step(t, local, action), envcheck.Step(t, framed, action)
			message = fmt.Sprintf(`{"type":"step","data":{"action":%d}}`, action)
		}
	}
}

func TestAnEvaluationRefusesLabels(t *testing.T) {
	address, _ := start(t, Config{ResultsDir: t.TempDir()})
	connect(t, address, smallSlots+"&labels=true").expectError(evaluate("mine"), codeValidation, "labels")
}
