if exists('b:current_syntax')
  finish
endif

syntax keyword quantaleConditional if else
syntax keyword quantaleRepeat loop while
syntax keyword quantaleStatement break continue defer ensure return
syntax keyword quantaleKeyword effect fn let quantale struct type var
syntax keyword quantaleModifier extern pub
syntax keyword quantaleInclude use
syntax keyword quantaleBoolean false true
syntax keyword quantaleConstant pure standalone

syntax match quantaleOperator /[-+*\/%<>=!&|@?▷⊔⊗→⊑]\|\.\./
syntax match quantaleFunction /\<\K\k*\ze[([]/
syntax match quantaleType /\<[[:upper:]]\k*/
syntax match quantaleNumber /\<\d[0-9_]*\>/

" These words are keywords only in a quantale's declaration.
syntax match quantaleFamily /\%(\<quantale\s\+\k\+\s*:\s*\)\@120<=\%(table\|lattice\|set\|trace\|temporal\|counted\|protocol\|ranked\)\>/
syntax match quantaleClause /\<\%(elements\|unit\|order\|row\|start\|final\)\ze\s\+\K/

" These are keywords only where no name could stand.
syntax match quantaleKeyword /\<\%(const\|enum\|exception\)\ze\s\+\K/
syntax match quantaleConditional /\<match\ze\s\+\%(\k\|"\|[(![].*{\)/
syntax match quantaleRepeat /\<for\ze\s\+\k\+\s\+in\>/
syntax match quantaleRepeat /\%(\<for\s\+\k\+\s\+\)\@120<=in\>/
syntax match quantaleException /\%(\<\%(if\|while\|match\|in\)\s\+\)\@20<!\<try\ze\s*{/
syntax match quantaleException /\<\%(catch\|throws\?\)\ze\s\+\K/
syntax match quantaleRepeat /\%([!>|&=(▷⊔⊗] \|(\|\<ensure \)\@8<=\%(finitely\|forever\)\ze(/
syntax match quantaleConstant /\<null\ze\s*=>/

syntax match quantaleEscape /\\\%(x\x\x\|u{[0-9a-fA-F_]\+}\|.\)/ contained
syntax region quantaleString start=/"/ skip=/\\./ end=/"/ contains=quantaleEscape
syntax keyword quantaleTodo TODO FIXME contained
syntax match quantaleComment +//.*+ contains=quantaleTodo,@Spell
syntax match quantaleDocComment +///.*+ contains=quantaleTodo,@Spell
syntax region quantaleBlockComment start=+/\*+ end=+\*/+ contains=quantaleBlockComment,quantaleTodo,@Spell
syntax sync minlines=200

highlight default link quantaleBlockComment Comment
highlight default link quantaleBoolean Boolean
highlight default link quantaleClause Keyword
highlight default link quantaleComment Comment
highlight default link quantaleConditional Conditional
highlight default link quantaleConstant Constant
highlight default link quantaleDocComment SpecialComment
highlight default link quantaleEscape SpecialChar
highlight default link quantaleException Exception
highlight default link quantaleFamily Keyword
highlight default link quantaleFunction Function
highlight default link quantaleInclude Include
highlight default link quantaleKeyword Keyword
highlight default link quantaleModifier StorageClass
highlight default link quantaleNumber Number
highlight default link quantaleOperator Operator
highlight default link quantaleRepeat Repeat
highlight default link quantaleStatement Statement
highlight default link quantaleString String
highlight default link quantaleTodo Todo
highlight default link quantaleType Type

let b:current_syntax = 'quantale'
