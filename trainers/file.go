package trainers

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/atomicfile"
	"github.com/cachegym/cachegym/internal/files/modelfile"
	"github.com/cachegym/cachegym/internal/files/safetensors"
)

const (
	maxModelBytes = 2 << 30
	maxAgents     = 64
	// unknownUpdates stands in where a file does not count them. It is past any guided ones.
	unknownUpdates = 1<<31 - 1
)

// jsonMetadata names the metadata that is stored as JSON.
func jsonMetadata(about *description, p *progress) map[string]any {
	return map[string]any{
		"options":         &about.options,
		"hyperparameters": &about.hyperparameters,
		"agents":          &about.spaces,
		"progress":        p,
	}
}

// Save writes the model atomically, as a safetensors file.
func (m *Model) Save(path string) error {
	content, err := m.Encode()
	if err != nil {
		return fmt.Errorf("cannot write %s: %w", path, err)
	}
	return atomicfile.WriteBytes(path, content)
}

// Encode returns the content of the model's file. It leaves out the replay buffer.
func (m *Model) Encode() ([]byte, error) {
	if err := m.checkState(); err != nil {
		return nil, err
	}
	f := modelfile.New()
	f.Metadata["env"] = m.about.env
	f.Metadata["trainer"] = m.about.trainer
	p := m.progress
	p.Chance, _ = m.chance.MarshalBinary() // It never fails.
	p.Updates, p.Restarts = nil, map[string]int{}
	for _, a := range m.agents {
		a.encode(f, &p)
	}
	for key, value := range jsonMetadata(&m.about, &p) {
		text, err := json.Marshal(value)
		if err != nil {
			return nil, err
		}
		f.Metadata[key] = string(text)
	}
	safetensors.Put(f, "curve", slices.Concat(m.Curve().Rows...), len(m.curve.points), curveColumns)
	content, err := f.Encode()
	if err == nil && len(content) > maxModelBytes {
		err = errTooLarge
	}
	if err == nil {
		// What cannot be read back, such as weights that overflowed, must not replace a good file.
		_, err = decode(content)
	}
	return content, err
}

var errTooLarge = fmt.Errorf("it is over the limit of %d GiB", maxModelBytes>>30)

// Load reads a model file. Call [Model.Bind] before the model acts.
func Load(path string) (*Model, error) {
	content, err := readLimited(path)
	if err != nil {
		return nil, env.Invalidf("cannot read the model %s: %w; check the path", path, err)
	}
	m, err := Decode(content)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return m, nil
}

func readLimited(path string) ([]byte, error) {
	info, err := os.Stat(path)
	switch {
	case err != nil:
		return nil, errors.Unwrap(err)
	case !info.Mode().IsRegular():
		return nil, errors.New("it is not a regular file")
	case info.Size() > maxModelBytes:
		return nil, errTooLarge
	}
	content, err := os.ReadFile(path)
	return content, errors.Unwrap(err)
}

// Decode is [Load] for the content of a file.
func Decode(content []byte) (*Model, error) {
	m, err := decode(content)
	if _, isWhole := errors.AsType[wrongProgramError](err); isWhole {
		return nil, env.Invalidf("%w; use the program that trained it", err)
	}
	if err != nil {
		return nil, env.Invalidf("%w", modelfile.Explain(err))
	}
	return m, nil
}

// wrongProgramError is about a sound file whose trainer this program lacks, or has in another version.
type wrongProgramError struct{ cause error }

func (e wrongProgramError) Error() string { return e.cause.Error() }

func decode(content []byte) (*Model, error) {
	f, err := modelfile.Open(content)
	if err != nil {
		return nil, err
	}
	about := description{env: f.Metadata["env"], trainer: f.Metadata["trainer"]}
	p := progress{Decay: onlineDecay}
	for key, target := range jsonMetadata(&about, &p) {
		if err := json.Unmarshal([]byte(cmp.Or(f.Metadata[key], "null")), target); err != nil {
			return nil, fmt.Errorf("its %s cannot be read: %w", key, err)
		}
	}
	if p.Updates == nil {
		p.Imported = true
		p.Updates = slices.Repeat([]int{unknownUpdates}, len(about.spaces))
	}
	faulty := func(s space) bool { return len(s.Features) == 0 || s.Actions < 0 || s.Actions > 1<<24 }
	n := len(about.spaces)
	if n == 0 || n > maxAgents || n != len(p.Updates) || slices.ContainsFunc(about.spaces, faulty) || p.Decay < 1 ||
		p.Steps < 0 {
		return nil, errors.New("its agents or counters make no sense")
	}
	t, err := lookUp(about.trainer)
	if err != nil {
		return nil, wrongProgramError{
			fmt.Errorf("the model needs the trainer %.40q, which this program has not registered", about.trainer),
		}
	}
	if about.trainer == "dqn" {
		if err := adoptLayers(&about, f); err != nil {
			return nil, err
		}
	}
	m, err := restore(t, about, p, f)
	if _, isRegistered := t.(*Definition); isRegistered && err != nil {
		err = wrongProgramError{fmt.Errorf("this program's trainer %s cannot load the model: %w", about.trainer, err)}
	}
	if err != nil {
		return nil, err
	}
	if p.Chance != nil {
		err = m.chance.UnmarshalBinary(p.Chance)
	}
	return m, errors.Join(err, m.curve.load(f))
}

// adoptLayers takes the widths of the hidden layers from the tensors, unless the hyperparameters give them.
func adoptLayers(about *description, f *safetensors.File) error {
	for _, s := range about.spaces {
		widths, err := modelfile.LayerWidths(f, s.Agent, len(s.Features))
		if err != nil {
			return err
		}
		var parts []string
		for _, width := range widths[1 : len(widths)-1] {
			parts = append(parts, strconv.Itoa(width))
		}
		hidden := cmp.Or(strings.Join(parts, ","), noHiddenLayers)
		_, isGiven := modelfile.AgentSettings(about.hyperparameters, s.Agent)["hidden"]
		if isGiven || hidden == defaultHidden {
			continue
		}
		if about.hyperparameters == nil {
			about.hyperparameters = map[string]string{}
		}
		about.hyperparameters[s.Agent+".hidden"] = hidden
	}
	return nil
}

func (c *curve) load(f *safetensors.File) error {
	if !f.Has("curve") {
		return nil
	}
	points, err := safetensors.Get[float64](f, "curve")
	for ; len(points) >= curveColumns && len(c.points) < curvePoints-1; points = points[curveColumns:] {
		c.points = append(c.points, [curveColumns]float64(points))
	}
	return err
}

// restore builds a model, and gives its agents what they had learned.
func restore(t trainer, about description, p progress, f *safetensors.File) (*Model, error) {
	m, err := build(t, about, p.Seed)
	if err != nil {
		return nil, err
	}
	m.progress = p
	for i, a := range m.agents {
		if err := a.decode(f, p.Updates[i]); err != nil {
			return nil, err
		}
	}
	m.followSchedules()
	return m, nil
}
