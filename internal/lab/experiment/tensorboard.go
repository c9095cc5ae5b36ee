package experiment

import (
	"fmt"

	"github.com/cachegym/cachegym/internal/files/tfevents"
	"github.com/cachegym/cachegym/trainers"
)

// curveLog copies the new rows of a learning curve to a folder that TensorBoard reads.
type curveLog struct {
	model *trainers.Model
	// events is nil without a folder, and after a failure.
	events *tfevents.Writer
	// tags names the curve's columns after the first, which is the step.
	tags     []string
	lastStep int
	note     func(string)
}

// openLog goes on from the model's present step, so that TensorBoard drops what a killed
// run logged after its last checkpoint.
func (t *TrainingJob) openLog(m *trainers.Model, metric string) (*curveLog, error) {
	log := &curveLog{model: m, lastStep: m.Info().Steps, note: t.Note}
	if t.LogDir == "" {
		return log, nil
	}
	for _, column := range m.Curve().Columns[1:] {
		tag := "train/" + column
		if column == "score" {
			tag = "env/" + metric
		}
		log.tags = append(log.tags, tag)
	}
	var err error
	log.events, err = tfevents.Create(t.LogDir, log.lastStep+1)
	return log, err
}

// update only warns of a failure, as the log is not worth the training.
func (l *curveLog) update() {
	if l.events == nil {
		return
	}
	for _, row := range l.model.Curve().Rows {
		step := int(row[0])
		if step <= l.lastStep {
			continue
		}
		scalars := make([]tfevents.Scalar, len(l.tags))
		for i, tag := range l.tags {
			scalars[i] = tfevents.Scalar{Tag: tag, Value: float32(row[1+i])}
		}
		err := l.events.Write(step, scalars)
		if err != nil {
			l.note(fmt.Sprintf("warning: the curves in --log-dir end at step %d: %v", l.lastStep, err))
			l.close()
			return
		}
		l.lastStep = step
	}
}

func (l *curveLog) close() {
	if l.events != nil {
		_ = l.events.Close() // Every write has been checked.
		l.events = nil
	}
}
