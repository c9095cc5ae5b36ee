package cli

import (
	"cmp"
	"context"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/lab/live"
	"github.com/cachegym/cachegym/internal/lab/reproduce"
	"github.com/cachegym/cachegym/proxy"
	"github.com/cachegym/cachegym/results"
)

func reproduceCommand() *cobra.Command {
	var r runFlags
	var settings reproduce.Settings
	var throughNode bool
	command := &cobra.Command{
		Use:   "reproduce [PAPER]",
		Short: "Rerun the papers' experiments, and say which of their claims hold",
		Long: "Rerun the papers' experiments, and say which of their claims hold.\nPAPER is one of " + strings.Join(
			reproduce.Papers(),
			", ",
		) + ".",
		Example: `  cachegym reproduce popularity
  cachegym reproduce deepchunk --live
  cachegym reproduce qcaching --topology Rnp.graphml --format html > qcaching.html`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: reproduce.Papers(),
		RunE: func(command *cobra.Command, args []string) error {
			err := cmp.Or(r.check(command), checkRange(command.Flags(), "seeds", int64(settings.Seeds), 2, 1000))
			if err == nil && throughNode {
				return reproduceLive(command, r.format, strings.Join(args, ""), settings)
			}
			if err == nil {
				settings.Scratch, err = os.MkdirTemp("", "cachegym")
			}
			if err != nil {
				return err
			}
			defer os.RemoveAll(settings.Scratch)
			study, err := reproduce.Plan(&experiment.JobList{}, strings.Join(args, ""), settings)
			if err != nil {
				return err
			}
			r.runner.Details = true
			report, err := r.run(command, study.JobList)
			if err != nil {
				return err
			}
			study.Judge(report)
			for i := range report.Runs {
				report.Runs[i].Details = nil
			}
			err = writeStudy(command, r.format, study, map[string]any{"runs": report.Runs})
			return cmp.Or(err, firstFailure(report))
		},
	}
	flags := command.Flags()
	flags.BoolVar(&settings.Full, "full", false, "use the papers' own scale, which takes hours")
	flags.IntVar(&settings.Seeds, "seeds", 0, "runs of each policy; unless set, 5, or 10 for qcaching and with --full")
	flags.StringArrayVar(&settings.Traces, "trace", nil, "a `FILE` for the slides' experiment II; may be repeated")
	flags.StringVar(&settings.Topology, "topology", "", "the Topology Zoo's Rnp `FILE`, for Q-caching's section 7.2")
	flags.BoolVar(&throughNode, "live", false, "for deepchunk, play through real nodes over throttled links")
	r.add(command)
	for _, name := range []string{"trace", "topology", "threads"} {
		command.MarkFlagsMutuallyExclusive("live", name)
	}
	return command
}

func reproduceLive(command *cobra.Command, format, paper string, settings reproduce.Settings) error {
	bar := progress{command: command}
	show := func(done, all int) { bar.showRuns(done, all, float64(done)/float64(all)) }
	study, outcomes, err := reproduce.Live(command.Context(), paper, settings, liveNode, show)
	bar.close()
	if err != nil {
		return err
	}
	return writeStudy(command, format, study, map[string]any{"runs": []results.Run{}, "live": outcomes})
}

func liveNode(policy string) live.Cache {
	return func(ctx context.Context, s live.Setting) error {
		return proxy.Serve(ctx, s.Clients, nil, proxy.Config{
			Origin:    s.Origin,
			Dir:       s.Dir,
			Capacity:  int64(s.Capacity) * live.ChunkSize,
			ChunkSize: live.ChunkSize,
			Buffer:    live.Buffer,
			Policy:    policy,
			Options:   s.Options,
			Ready:     s.Ready,
		})
	}
}

// writeStudy adds the claims to the data that JSON shows.
func writeStudy(command *cobra.Command, format string, study *reproduce.Study, data map[string]any) error {
	sections := study.Document(format == "table").Sections
	if format == "csv" {
		sections = []render.Section{
			{Header: []string{
				"paper", "source", "claim", "theirs", "ours", "rule", "verdict", "calibration", "cause",
				"outcome", "statement",
			}},
		}
		for _, c := range study.Claims {
			row := []string{
				c.Paper,
				c.Source,
				c.Claim,
				c.Theirs,
				c.Ours,
				c.Rule,
				c.Verdict,
				strconv.FormatBool(c.Calibration),
				c.Cause,
				c.Outcome,
				c.Statement,
			}
			sections[0].Rows = append(sections[0].Rows, row)
		}
	}
	data["format_version"] = 1
	data["claims"] = study.Claims
	data["statements"] = study.Statements()
	return writeSections(command, format, sections, data)
}
