// Finds the parts of a large file that a parser can do without. It follows brackets and statements only, which is
// many times faster than parsing, and keeps nothing of what it passes.

/** A place in the text whose statement, property or array element must be kept. */
export interface Mark {
  readonly at: number;
  /** Whether all blocks inside that statement are kept too. Otherwise those without marks are emptied. */
  readonly isWhole: boolean;
  /** Whether it holds only where the block around it is kept for another mark. */
  readonly isWeak: boolean;
}

/** A range that can be left out. In place of statements, the text needs a statement. */
export interface Gap {
  readonly start: number;
  end: number;
  readonly isStatements: boolean;
}

/** What is known of the list between a pair of brackets, or of the file's top level. */
class List {
  closer = 0;
  /** Round brackets and the `${}` of a template are never split. Their marks go to the list around them. */
  owner: List = this;
  isCondition = false;
  isTemplate = false;
  isSwitch = false;
  isMarked = false;
  hasOnlyDirectives = true;
  start = 0;
  statementStart = -1;
  isImport = false;
  keepsStatement = false;
  /** The gap that the previous statement went into. */
  openGap: Gap | undefined;
  /** A part is what stands between two commas of a statement. */
  partStart = 0;
  keepsPart = false;
  keepsPartWhole = false;
  /** How many gaps there were at each of these starts. */
  gapsBefore = 0;
  gapsBeforeStatement = 0;
  gapsBeforePart = 0;
}

const wordSet = (words: string): ReadonlySet<string> => new Set(words.split(/\s+/));

const BEFORE_EXPRESSION = wordSet(`await case default delete do else extends in instanceof new return throw typeof
  void yield`);
const BEFORE_NAME = wordSet('accessor as async class const export from function get import let set static using var');
const CONTINUES_STATEMENT = wordSet('as assert catch else extends finally from in instanceof of while with');
const BEFORE_CONDITION = wordSet('for if while with');
const LONGEST_KEYWORD = 'instanceof'.length;

/** The kinds of token, as far as they decide what the next one means. */
const OPERATOR = 0;
const WORD = 1;
const VALUE = 2;
const BLOCK_END = 3;
const SEMICOLON = 4;

const IS_WORD_CHAR = new Uint8Array(128).map((_, code) => Number(/[\w$#\\]/.test(String.fromCharCode(code))));
const WIDE_SPACE = /\s/;
const isWordChar = (code: number): boolean =>
  code < 128 ? IS_WORD_CHAR[code] === 1 : code > 127 && !WIDE_SPACE.test(String.fromCharCode(code));

const REST_OF_LINE = /.*/y;
const REGEXP = /\/(?:[^\\/[\r\n]|\\.|\[(?:[^\\\]\r\n]|\\.)*\])+\//y;
const SWITCH_LABEL = /case(?![\w$])|default\s*[:/]/y;
const MODULE_STATEMENT = /export(?![\w$])|import(?![\w$]|\s*[(.])/y;

function matchEnd(pattern: RegExp, text: string, at: number): number {
  pattern.lastIndex = at;
  return pattern.test(text) ? pattern.lastIndex : -1;
}

class Skimmer {
  readonly gaps: Gap[] = [];
  /** One for each depth, and used again, because a large file has a million brackets. */
  readonly #lists: List[] = [new List()];
  #depth = 0;
  #nextMark = 0;
  #hasModuleSyntax = false;
  #previous = OPERATOR;
  #previousStart = 0;
  #previousEnd = 0;

  constructor(
    readonly text: string,
    readonly marks: readonly Mark[],
  ) {}

  run(): void {
    const { text, marks } = this;
    let hasNewline = false;
    let markAt = marks[0]?.at ?? text.length;
    for (let at = /^\ufeff?#!.*/.exec(text)?.[0].length ?? 0; at < text.length;) {
      const code = text.charCodeAt(at);
      if (code <= 32 || (code > 127 && !isWordChar(code))) {
        hasNewline ||= code === 10;
        at++;
      } else if (code === 47 && (text[at + 1] === '/' || text[at + 1] === '*')) {
        at = text[at + 1] === '/' ? matchEnd(REST_OF_LINE, text, at) : text.indexOf('*/', at + 2) + 2;
        if (at < 2) throw new Error('a comment has no end');
        while (markAt < at) markAt = marks[++this.#nextMark]?.at ?? text.length;
      } else {
        const start = at;
        at = this.#token(at, code, hasNewline);
        this.#previousStart = start;
        this.#previousEnd = at;
        hasNewline = false;
        while (markAt < at) {
          this.#mark(marks[this.#nextMark] as Mark);
          markAt = marks[++this.#nextMark]?.at ?? text.length;
        }
      }
    }
    if (this.#depth > 0) throw new Error('a bracket is not closed');
    this.#endStatement(this.#lists[0] as List);
  }

  /** Gives the end of the token at `at`. */
  #token(at: number, code: number, hasNewline: boolean): number {
    const { text } = this;
    const list = this.#lists[this.#depth] as List;
    const isWord = isWordChar(code);
    let end = at + 1;
    if (isWord) while (end < text.length && isWordChar(text.charCodeAt(end))) end++;

    if (list.owner === list && code !== list.closer) {
      if (list.statementStart >= 0 && this.#startsStatement(list, isWord, at, end, hasNewline))
        this.#endStatement(list);
      if (list.statementStart < 0) this.#beginStatement(list, at, code);
    }
    if (isWord) return this.#done(WORD, end);
    switch (code) {
      case 34: // "
      case 39: // '
        for (; text.charCodeAt(end) !== code; end++) {
          if (end >= text.length || text.charCodeAt(end) === 10) throw new Error('a string has no end');
          if (text.charCodeAt(end) === 92) end += text.startsWith('\r\n', end + 1) ? 2 : 1;
        }
        return this.#done(VALUE, end + 1);
      case 96: // `
        return this.#template(end);
      case 47: // /
        end = this.#endsExpression() ? -1 : matchEnd(REGEXP, text, at);
        return end < 0 ? this.#done(OPERATOR, at + 1) : this.#done(VALUE, end);
      case 40: // (
        this.#open(41, end, list.owner).isCondition = this.#startsCondition();
        return this.#done(OPERATOR, end);
      case 91: // [
      case 123: // {
        this.#open(code + 2, end, undefined);
        return this.#done(OPERATOR, end);
      case 41: // )
      case 93: // ]
      case 125: // }
        this.#close(list, code, at);
        if (list.isTemplate) return this.#template(end);
        return this.#done(code === 125 ? BLOCK_END : list.isCondition ? OPERATOR : VALUE, end);
      case 44: // ,
        if (list.owner === list && !list.isSwitch) this.#endPart(list, end);
        return this.#done(OPERATOR, end);
      case 59: // ;
        return this.#done(SEMICOLON, end);
      case 43: // +
      case 45: // -
        if (text.charCodeAt(end) !== code) return this.#done(OPERATOR, end);
        return this.#done(!hasNewline && this.#endsExpression() ? VALUE : OPERATOR, end + 1);
      default:
        return this.#done(OPERATOR, end);
    }
  }

  #done(kind: number, end: number): number {
    this.#previous = kind;
    return end;
  }

  /** The previous token, if it is a word that may be a keyword. */
  #previousKeyword(): string {
    const start = this.#previousStart;
    const end = this.#previousEnd;
    if (this.#previous !== WORD || end - start > LONGEST_KEYWORD || end - start < 2) return '';
    return this.text[start - 1] === '.' && this.text[start - 2] !== '.' ? '' : this.text.slice(start, end);
  }

  /** After the `)` of `if (…)`, a slash starts a regular expression. */
  #startsCondition(): boolean {
    if (this.#previous !== WORD) return false;
    // Most words before a bracket are ruled out by their first letter: f, i or w.
    const first = this.text.charCodeAt(this.#previousStart);
    if (first === 102 || first === 105 || first === 119) return BEFORE_CONDITION.has(this.#previousKeyword());
    return first === 97 && this.text.endsWith('for await', this.#previousEnd);
  }

  #endsExpression(): boolean {
    return this.#previous === VALUE || (this.#previous === WORD && !BEFORE_EXPRESSION.has(this.#previousKeyword()));
  }

  /** In doubt it says no, which only keeps more. */
  #startsStatement(list: List, isWord: boolean, at: number, end: number, hasNewline: boolean): boolean {
    const isAfterEnd =
      this.#previous === SEMICOLON ||
      (isWord &&
        (this.#previous === BLOCK_END ||
          (hasNewline && this.#endsExpression() && !BEFORE_NAME.has(this.#previousKeyword()))));
    if (!isAfterEnd || list.isSwitch) return false;
    if (!isWord || end - at < 2 || !CONTINUES_STATEMENT.has(this.text.slice(at, end))) return true;
    // The part with an `else` in it holds its statement together.
    list.keepsPart = true;
    return false;
  }

  /** Passes the text of a template, up to its end or the next `${`. */
  #template(from: number): number {
    const { text } = this;
    for (let at = from; at < text.length; at++) {
      const char = text[at];
      if (char === '\\') at++;
      else if (char === '`') return this.#done(VALUE, at + 1);
      else if (char === '$' && text[at + 1] === '{') {
        this.#open(125, at + 2, (this.#lists[this.#depth] as List).owner).isTemplate = true;
        return this.#done(OPERATOR, at + 2);
      }
    }
    throw new Error('a template has no end');
  }

  #open(closer: number, start: number, owner: List | undefined): List {
    // A mark on the bracket itself belongs to the list around it.
    for (let next = this.#nextMark; (this.marks[next]?.at ?? start) < start; next++)
      this.#mark(this.marks[next] as Mark);
    const list = (this.#lists[++this.#depth] ??= new List());
    list.closer = closer;
    list.owner = owner ?? list;
    list.start = start;
    list.statementStart = -1;
    list.gapsBefore = this.gaps.length;
    list.openGap = undefined;
    list.hasOnlyDirectives = true;
    list.isCondition = list.isTemplate = list.isSwitch = list.isMarked = false;
    return list;
  }

  #close(list: List, closer: number, at: number): void {
    if (list.closer !== closer) throw new Error('its brackets do not pair up');
    this.#depth--;
    if (list.owner !== list) return;
    if (list.isMarked || closer !== 125) {
      // An index such as `a[i]` cannot be empty.
      list.keepsStatement ||= closer !== 125;
      this.#endStatement(list);
    } else {
      this.#dropGapsFrom(list.gapsBefore);
      if (at > list.start) this.gaps.push({ start: list.start, end: at, isStatements: false });
    }
    const { owner } = this.#lists[this.#depth] as List;
    if (list.isMarked) owner.isMarked = owner.keepsStatement = owner.keepsPart = true;
  }

  #mark({ isWhole, isWeak }: Mark): void {
    const { owner } = this.#lists[this.#depth] as List;
    if (owner.statementStart < 0) return;
    owner.keepsStatement = owner.keepsPart = true;
    owner.keepsPartWhole ||= isWhole;
    owner.isMarked ||= !isWeak;
  }

  #beginStatement(list: List, at: number, code: number): void {
    const { text } = this;
    if (list.hasOnlyDirectives && (code === 99 || code === 100)) list.isSwitch = matchEnd(SWITCH_LABEL, text, at) > 0;
    list.hasOnlyDirectives &&= code === 34 || code === 39;
    list.statementStart = list.partStart = at;
    list.gapsBeforeStatement = list.gapsBeforePart = this.gaps.length;
    list.keepsStatement = list.hasOnlyDirectives;
    list.keepsPart = true;
    list.keepsPartWhole = list.isImport = false;
    if (this.#depth > 0 || (code !== 101 && code !== 105) || matchEnd(MODULE_STATEMENT, text, at) < 0) return;
    // Imports declare names, and one export is enough to show that the file is an ES module.
    list.keepsPartWhole = list.isImport = text[at] === 'i';
    list.keepsStatement = list.isImport || !this.#hasModuleSyntax;
    this.#hasModuleSyntax = true;
  }

  /** The first and the last part of a statement always stay, because they hold its keyword and its end. */
  #endPart(list: List, end: number): void {
    if (list.keepsPartWhole || !list.keepsPart) this.#dropGapsFrom(list.gapsBeforePart);
    if (!list.keepsPart) {
      const last = this.gaps.at(-1);
      if (last?.end === list.partStart) last.end = end;
      else this.gaps.push({ start: list.partStart, end, isStatements: false });
    }
    list.partStart = end;
    list.gapsBeforePart = this.gaps.length;
    list.keepsPart = list.keepsPartWhole = list.isImport;
  }

  #endStatement(list: List): void {
    if (list.statementStart < 0) return;
    if (list.keepsStatement) {
      if (list.keepsPartWhole) this.#dropGapsFrom(list.gapsBeforePart);
      list.openGap = undefined;
    } else {
      this.#dropGapsFrom(list.gapsBeforeStatement);
      if (!list.openGap) this.gaps.push((list.openGap = { start: list.statementStart, end: 0, isStatements: true }));
      list.openGap.end = this.#previousEnd;
    }
    list.statementStart = -1;
  }

  #dropGapsFrom(count: number): void {
    while (this.gaps.length > count) this.gaps.pop();
  }
}

/** What can be left out of `text` if only `marks` matter, in the order of the text. Throws if it loses its way. */
export function gapsAround(text: string, marks: readonly Mark[]): Gap[] {
  const skimmer = new Skimmer(
    text,
    marks.toSorted((a, b) => a.at - b.at),
  );
  skimmer.run();
  return skimmer.gaps;
}
