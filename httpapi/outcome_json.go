package httpapi

import (
	"bytes"
	"encoding/json"
	"io"

	"github.com/gorilla/websocket"

	"github.com/cachegym/cachegym/env"
)

// fragmentBytes is how much of a JSON reply is gathered before it is sent.
const fragmentBytes = 256 << 10

// jsonStream sends one message as it is written. As JSON, the transitions of one step can take
// more memory than their environment does.
type jsonStream struct {
	socket *websocket.Conn
	buffer bytes.Buffer
	// message is nil until the first fragment is sent.
	message io.WriteCloser
	err     error
}

func (j *jsonStream) text(text string) { j.buffer.WriteString(text) }

func (j *jsonStream) value(value any) {
	if j.err != nil {
		return
	}
	j.err = json.NewEncoder(&j.buffer).Encode(value)
	if j.err != nil {
		return
	}
	j.buffer.Truncate(j.buffer.Len() - len("\n"))
	if j.buffer.Len() >= fragmentBytes {
		j.flush()
	}
}

func (j *jsonStream) list(length int, write func(i int)) {
	j.text("[")
	for i := 0; i < length && j.err == nil; i++ {
		if i > 0 {
			j.text(",")
		}
		write(i)
	}
	j.text("]")
}

func (j *jsonStream) flush() {
	if j.message == nil {
		j.message, j.err = j.socket.NextWriter(websocket.TextMessage)
	}
	if j.err == nil {
		_, j.err = j.buffer.WriteTo(j.message)
	}
}

func (j *jsonStream) finish() error {
	if j.err == nil && j.message == nil {
		return j.socket.WriteMessage(websocket.TextMessage, j.buffer.Bytes())
	}
	if j.err == nil {
		j.flush()
	}
	if j.err != nil {
		return j.err
	}
	return j.message.Close()
}

type transitionMessage struct {
	Agent           string    `json:"agent"`
	Observation     []float32 `json:"observation"`
	Action          int       `json:"action"`
	Reward          float64   `json:"reward"`
	Discount        float64   `json:"discount"`
	NextAgent       string    `json:"next_agent,omitempty"`
	NextObservation []float32 `json:"next_observation,omitempty"`
	NextMask        []int8    `json:"next_mask,omitempty"`
}

func maskMessage(mask []bool) []int8 {
	numbers := make([]int8, len(mask))
	for i, legal := range mask {
		numbers[i] = flag(legal)
	}
	return numbers
}

// writeJSON writes the same keys for a batch, with a list at each.
func (o *outcome) writeJSON(j *jsonStream, batched, isReset bool) {
	each := func(key string, write func(i int)) {
		j.text(key)
		if batched {
			j.list(len(o.results), write)
		} else {
			write(0)
		}
	}
	ending := func(withTransitions bool) {
		each(`,"terminated":`, func(i int) { j.value(o.results[i].Terminated) })
		each(`,"truncated":`, func(i int) { j.value(o.results[i].Truncated) })
		each(`,"info":`, func(i int) { o.writeInfo(j, i, withTransitions) })
		j.text("}")
	}
	j.text(`{"type":"observation","data":{"observation":{`)
	each(`"vector":`, func(i int) { j.value(o.results[i].Vector) })
	each(`,"agent":`, func(i int) { j.value(o.results[i].Agent) })
	each(`,"action_mask":`, func(i int) { j.value(maskMessage(o.results[i].Mask)) })
	ending(o.withTransitions && o.forOpenEnv)
	if isReset {
		j.text(`,"reward":null`)
	} else {
		each(`,"reward":`, func(i int) { j.value(o.results[i].Reward) })
	}
	each(`,"done":`, func(i int) { j.value(o.results[i].Done()) })
	ending(o.withTransitions)
	j.text("}")
}

func (o *outcome) writeInfo(j *jsonStream, i int, withTransitions bool) {
	e := o.endings[i]
	if e.final == nil {
		openInfo(j, o.results[i], e.metrics, withTransitions)
		j.text("}")
		return
	}
	openInfo(j, o.results[i], nil, withTransitions)
	j.text(`,"final_obs":`)
	j.value(map[string]any{"vector": e.final.Vector, "agent": e.final.Agent, "action_mask": maskMessage(e.final.Mask)})
	j.text(`,"final_info":`)
	openInfo(j, e.final, e.metrics, withTransitions)
	j.text("}}")
}

// openInfo leaves the object open for more keys.
func openInfo(j *jsonStream, r *env.Result, metrics map[string]float64, withTransitions bool) {
	j.text(`{"suggested_action":`)
	j.value(r.Suggested)
	j.text(`,"action_replaced":`)
	j.value(r.Replaced)
	if hasLabels(r) {
		writeLabels(j, r.Labels)
	}
	if len(metrics) > 0 {
		j.text(`,"metrics":`)
		j.value(metrics)
	}
	if withTransitions {
		j.text(`,"transitions":`)
		j.list(len(r.Transitions), func(n int) { j.value(newTransitionMessage(&r.Transitions[n])) })
	}
}

func newTransitionMessage(t *env.Transition) transitionMessage {
	return transitionMessage{
		Agent:           t.Agent,
		Observation:     t.Observation,
		Action:          t.Action,
		Reward:          t.Reward,
		Discount:        t.Discount,
		NextAgent:       t.NextAgent,
		NextObservation: t.NextObservation,
		NextMask:        maskMessage(t.NextMask),
	}
}
