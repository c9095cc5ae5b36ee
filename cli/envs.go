package cli

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cachegym/cachegym/env"
	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/results"
	"github.com/cachegym/cachegym/trainers"
)

func envsCommand() *cobra.Command {
	var settings settingFlags
	var format, trainer string
	command := &cobra.Command{
		Use:   "envs [ENV]",
		Short: "List the environments, or describe one",
		Example: `  cachegym envs
  cachegym envs slotcache-v0 --set features=freq+vt
  cachegym envs --trainer dqn`,
		Args: cobra.MaximumNArgs(1), ValidArgsFunction: completeEnv,
		RunE: func(command *cobra.Command, args []string) error {
			if err := cmp.Or(settings.parse(), checkChoice("format", format, results.Formats()...)); err != nil {
				return err
			}
			if len(settings.traces) > 0 {
				settings.options["trace"] = settings.traces[0]
			}
			sections, data := listEnvs()
			var err error
			if trainer != "" {
				var declared []env.Option
				declared, err = trainers.Hyperparameters(trainer)
				sections, data = []render.Section{optionSection("Hyperparameters of "+trainer, declared)}, declared
			} else if len(args) == 1 {
				sections, data, err = describeEnv(args[0], settings.options)
			}
			if err != nil {
				return err
			}
			return writeSections(command, format, sections, data)
		},
	}
	command.Flags().StringVar(&format, "format", "table", strings.Join(results.Formats(), ", "))
	command.Flags().StringVar(&trainer, "trainer", "",
		"list the hyperparameters of one of "+strings.Join(trainers.Names(), ", "))
	settings.add(command)
	completeWith(command, "trainer", trainers.Names()...)
	return command
}

// writeSections prints sections, or for JSON the data behind them.
func writeSections(command *cobra.Command, format string, sections []render.Section, data any) error {
	document := render.Document{Title: command.CommandPath(), Sections: sections}
	switch format {
	case "json":
		encoder := json.NewEncoder(command.OutOrStdout())
		encoder.SetIndent("", " ")
		return encoder.Encode(data)
	case "csv":
		return document.CSV(command.OutOrStdout())
	case "html":
		return document.HTML(command.OutOrStdout())
	case "markdown":
		return document.Markdown(command.OutOrStdout())
	}
	return document.Text(command.OutOrStdout())
}

func listEnvs() ([]render.Section, any) {
	s := render.Section{
		Header: []string{"environment", "metric", "the agent's task"},
		Notes:  []string{"cachegym envs ENV describes one."},
	}
	var data []map[string]string
	for _, id := range env.IDs() {
		d, _ := env.Lookup(id) // It was just listed.
		s.Rows = append(s.Rows, []string{id, d.Scoring.Metric, d.Summary})
		data = append(data, map[string]string{"id": id, "metric": d.Scoring.Metric, "summary": d.Summary})
	}
	return []render.Section{s}, data
}

func describeEnv(id string, options map[string]string) ([]render.Section, any, error) {
	e, err := env.Make(id, options)
	if err != nil {
		return nil, nil, err
	}
	d, _ := env.Lookup(id) // Make found it.
	spec := e.Spec()
	sections := []render.Section{{
		Title: id + ": " + d.Summary,
		Notes: append([]string{fmt.Sprintf("Ranked by %s, under the %s protocol.",
			experiment.ScoringOf(d, e).Metric, spec.Protocol)}, spec.Notes...),
	}}
	for i := range spec.Agents {
		sections = append(sections, agentSection(&spec.Agents[i]))
	}
	policies := render.Section{Title: "Policies", Header: []string{"policy", "kind", "what it does"}}
	for _, b := range d.Baselines {
		policies.Rows = append(policies.Rows, []string{b.Name, kindOf(&b), b.Summary})
	}
	for _, p := range experiment.Presets(d) {
		policies.Rows = append(policies.Rows, []string{p.Name, "trained", p.Summary})
	}
	data := map[string]any{
		"id":       id,
		"summary":  d.Summary,
		"spec":     spec,
		"options":  d.Options,
		"policies": experiment.PolicyNames(d, true),
	}
	sections = append(sections, optionSection("Options", d.Options), policies)
	parameters := map[string][]env.Option{}
	for _, b := range d.Baselines {
		if len(b.Tunable) > 0 {
			parameters[b.Name] = b.Tunable
		}
	}
	data["parameters"] = parameters
	if len(parameters) > 0 {
		sections = append(sections, parameterSection(d.Baselines))
	}
	return sections, data, nil
}

// parameterSection lists what can follow a baseline's name. A parameter that most baselines take is listed once.
func parameterSection(baselines []env.Baseline) render.Section {
	const anyBaseline = "*"
	type meaning struct{ name, doc string }
	takers := map[meaning]int{}
	for _, b := range baselines {
		for _, o := range b.Tunable {
			takers[meaning{o.Name, o.Doc}]++
		}
	}
	var own, shared []env.Option
	var others []string
	for _, b := range baselines {
		takesShared := false
		for _, o := range b.Tunable {
			if takers[meaning{o.Name, o.Doc}] <= max(1, len(baselines)/2) {
				o.Name = b.Name + ":" + o.Name
				own = append(own, o)
				continue
			}
			takesShared = true
			o.Name = anyBaseline + ":" + o.Name
			if !slices.ContainsFunc(shared, func(listed env.Option) bool { return listed.Name == o.Name }) {
				shared = append(shared, o)
			}
		}
		if !takesShared {
			others = append(others, b.Name)
		}
	}
	s := optionSection("Parameters of the baselines", append(own, shared...))
	s.Notes = []string{"Set them after the policy's name, as in --policy POLICY:NAME=VALUE:NAME=VALUE."}
	if len(shared) > 0 {
		note := anyBaseline + " is any baseline"
		if len(others) > 0 {
			note += " but " + strings.Join(others, ", ")
		}
		s.Notes = append(s.Notes, note+".")
	}
	return s
}

func kindOf(b *env.Baseline) string {
	switch {
	case b.Bound:
		return "bound"
	case b.Advantage != "":
		return "not ranked"
	}
	return "baseline"
}

func agentSection(a *env.Agent) render.Section {
	const mostFeatures = 40
	s := render.Section{
		Title: fmt.Sprintf("Agent %s: %d actions, and an observation of %d numbers",
			a.Name, a.Actions, len(a.Features)),
		Header: []string{"feature", "low", "high"},
	}
	shown := min(len(a.Features), mostFeatures)
	if a.Candidates != nil {
		shown = a.Candidates.Width
	}
	for _, f := range a.Features[:shown] {
		s.Rows = append(s.Rows, []string{f.Name, fmt.Sprint(f.Low), fmt.Sprint(f.High)})
	}
	if shown < len(a.Features) {
		s.Notes = []string{fmt.Sprintf("And so on, to %s.", a.Features[len(a.Features)-1].Name)}
	}
	return s
}

func optionSection(title string, options []env.Option) render.Section {
	s := render.Section{Title: title, Header: []string{"name", "default", "values", "meaning"}}
	for _, o := range options {
		values := string(o.Kind)
		switch {
		case o.Kind == env.Choice:
			values = strings.Join(o.Choices, ", ")
		case len(o.Choices) > 0:
			values = strings.Join(o.Choices, ", ") + " or a " + values
		case o.Min != 0 || o.Max != 0:
			values = fmt.Sprintf("%s, %v to %v", values, o.Min, o.Max)
		}
		s.Rows = append(s.Rows, []string{o.Name, o.Default, values, o.Doc})
	}
	return s
}
