package cli

import (
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/cachegym/cachegym/internal/files/render"
	"github.com/cachegym/cachegym/internal/lab/experiment"
	"github.com/cachegym/cachegym/internal/lab/reproduce"
	"github.com/cachegym/cachegym/results"
)

func reproduceCommand() *cobra.Command {
	var r runFlags
	var settings reproduce.Settings
	command := &cobra.Command{
		Use:   "reproduce [PAPER]",
		Short: "Rerun the papers' experiments, and say which of their claims hold",
		Long: "Rerun the papers' experiments, and say which of their claims hold.\nPAPER is one of " + strings.Join(
			reproduce.Papers(),
			", ",
		) + ".",
		Example: `  cachegym reproduce popularity
  cachegym reproduce qcaching --topology Rnp.graphml --format html > qcaching.html`,
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: reproduce.Papers(),
		RunE: func(command *cobra.Command, args []string) error {
			err := firstError(r.check(command), checkRange(command.Flags(), "seeds", int64(settings.Seeds), 2, 1000))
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
			return firstError(writeStudy(command, r.format, study, report), firstFailure(report))
		},
	}
	flags := command.Flags()
	flags.BoolVar(&settings.Full, "full", false, "use the papers' own scale, which takes hours")
	flags.IntVar(&settings.Seeds, "seeds", 0, "runs of each policy; unless set, 5, or 10 for qcaching and with --full")
	flags.StringArrayVar(&settings.Traces, "trace", nil, "a `FILE` for the slides' experiment II; may be repeated")
	flags.StringVar(&settings.Topology, "topology", "", "the Topology Zoo's Rnp `FILE`, for Q-caching's section 7.2")
	r.add(command)
	return command
}

func writeStudy(command *cobra.Command, format string, study *reproduce.Study, report *results.Report) error {
	sections := study.Document(format == "table").Sections
	if format == "csv" {
		sections = []render.Section{
			{Header: []string{"paper", "source", "claim", "theirs", "ours", "rule", "verdict", "calibration", "cause"}},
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
			}
			sections[0].Rows = append(sections[0].Rows, row)
		}
	}
	for i := range report.Runs {
		report.Runs[i].Details = nil
	}
	return writeSections(
		command,
		format,
		sections,
		map[string]any{"format_version": 1, "claims": study.Claims, "runs": report.Runs},
	)
}
