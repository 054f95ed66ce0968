RELCOMPILE ?= relcompile
FORMULA := $(RELCOMPILE) formula ladder.rel
TYPES := --group 'rail*=p' --group 'rung*=r'
LATEX := pdflatex -interaction=nonstopmode -halt-on-error -output-directory build
PIECES := $(addprefix build/,figure.tex sizes.tex survival.tex mttf.tex down.tex curves.pdf)

build/note.pdf: note.tex $(PIECES)
	$(LATEX) note.tex && $(LATEX) note.tex

.PHONY: pieces
pieces: $(PIECES)
$(PIECES): ladder.rel

build/figure.tex:
	$(RELCOMPILE) plot ladder.rel --symbol 'rail*=p' --symbol 'rung*=r' -o $@

build/sizes.tex:
	$(FORMULA) --in n $(TYPES) -o $@

build/survival.tex:
	$(FORMULA) --form survival $(TYPES) -o $@

build/mttf.tex:
	$(FORMULA) --of mttf --leading 2 -o $@

build/down.tex:
	$(FORMULA) --of availability --unreliability --leading 2 -o $@

build/curves.pdf:
	$(RELCOMPILE) plot ladder.rel --kind p --vary n=1,3,10,30 --title '' --size 4.2x2.5 -o $@
