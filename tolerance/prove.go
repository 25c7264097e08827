package tolerance

import "github.com/eda-tune/eda-tune/internal/survey"

type proofState struct{ tried bool }

func (r *run) prove(s *survey.Survey) (*survey.Survey, error) { return s, nil }

func (r *run) assure(*Result, bool) []string {
	return []string{"searched " + r.problem.coverage()}
}
