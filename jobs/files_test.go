package jobs_test

import (
	"strings"
	"testing"

	"github.com/fitscript/fitscript/jobs/report"
)

// 2024-01-31 is day 19753, and y = 1 + 2·(days since then) + seconds/60.
var dated = files{
	"d.csv": "day;time;y\n31.01.2024;0:00:00;1\n31.01.2024;0:01:00;2\n01.02.2024;0:00:30;3,5\n01.02.2024;0:02:00;5\n03.02.2024;0:00:00;7\n03.02.2024;0:01:00;#DIV/0!\n",
}

func TestDatesAndTimesAreNumbers(t *testing.T) {
	r := run(t, "data: d.csv\nmodel: y ~ a + b*(day - 19753) + c*time\nparameters: [a, b, c]", dated).Report
	agree(t, estimates(r), values{"a": 1, "b": 2, "c": 1.0 / 60}, 1e-12)
	if got := warning(r, report.DroppedObservations); !strings.Contains(got, "row 6") {
		t.Errorf("the failed formula gives the warning %q", got)
	}
}

func TestDatesServeAsLabelsAndInConditions(t *testing.T) {
	r := run(t, `
data: {file: d.csv, where: day < "2024-02-03" and time != "0:00:30"}
model: y ~ a + c*(time - "0:01:00")
parameters: {a: {per: day}, c: {}}`, dated).Report
	agree(t, estimates(r), values{"observations": 3, "a[31.01.2024]": 2, "a[01.02.2024]": 4, "c": 1.0 / 60}, 1e-12)
}

func TestQuotedTimeCountsAsTheFileDoes(t *testing.T) {
	for _, header := range []string{"Time (mm:ss)", "Time"} {
		data := files{"d.csv": header + ",y\n0:30,1\n1:00,2\n1:30,6\n2:00,9\n"}
		r := run(
			t,
			"data: {file: d.csv, columns: [t, y], where: t <= \"1:30\"}\nmodel: y ~ m\nparameters: [m]",
			data,
		).Report
		agree(t, estimates(r), values{"m": 3}, 1e-9)
	}
}
