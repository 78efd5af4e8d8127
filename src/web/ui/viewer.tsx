import { createContext, useContext } from 'hono/jsx';
import { Memo } from '../../core/collections.js';
import { cellText } from '../../core/csv.js';
import { sentenceCase } from '../../core/words.js';
import { mayActAs, type Role } from '../../office/users.js';
import { doorOf, doorOfQuoted } from '../doors.js';
import type { Offer } from '../lists/list.js';
import { link } from '../request.js';
import type { Markup } from './layout.js';

/** Who is looking at the page, from where. */
export const Viewer = createContext<{ role: Role | undefined; timeZone: string; here: string }>({
  role: undefined,
  timeZone: 'UTC',
  here: '/',
});

// Making a format takes far longer than using it.
const TIME_FORMATS = new Memo<Intl.DateTimeFormat>(10);

export function LocalTime({ instant }: { instant: string }): Markup {
  const { timeZone } = useContext(Viewer);
  const style = { timeZone, dateStyle: 'medium', timeStyle: 'short' } as const;
  const text = TIME_FORMATS.get(timeZone ?? '', () => new Intl.DateTimeFormat('en-US', style)).format(
    new Date(instant),
  );
  return <time datetime={instant}>{text}</time>;
}

interface OffersProps {
  readonly offers: readonly (Offer | false | undefined)[];
  /** They are the page's own, and not a row's. */
  readonly isMain?: boolean;
}

/** A button for each command that the viewer's role allows. Its form leads back to this page. */
export function Offers({ offers, isMain }: OffersProps): Markup {
  const { role, here } = useContext(Viewer);
  const buttons = offers.flatMap((offer) => {
    const [command = '', given = {}, label] = offer || [];
    const door = doorOf(command);
    if (!door || !mayActAs(role, door.role)) return [];
    const values = Object.fromEntries(Object.entries(given).map(([name, value]) => [name, cellText(value)]));
    const back = door.path.startsWith('/do/') ? here : undefined;
    return (
      <a class={isMain ? 'button secondary' : 'button secondary small'} href={link(door.path, { ...values, back })}>
        {label ?? door.title}
      </a>
    );
  });
  return buttons.length > 0 ? <div class="buttons">{buttons}</div> : <></>;
}

const COMMAND_OR_FLAG = /("outfall [^"]+"|(?<=\s)--[a-z][a-z-]+(?: [A-Z]{4,}| mdy)?)/;

/** A message names its remedy as a command or a flag. Here those are a link, and a field of the form. */
export function Worded({ text }: { text: string }): Markup {
  const { role } = useContext(Viewer);
  const parts = text.split(COMMAND_OR_FLAG).map((part, at) => {
    if (at % 2 === 0) return part;
    if (part.startsWith('--')) return `“${sentenceCase(part.slice(2).replace(/ .*/, '').replaceAll('-', ' '))}”`;
    const door = doorOfQuoted(part.slice('"outfall '.length, -1));
    if (!door) return part;
    return mayActAs(role, door.role) ? <a href={door.path}>{door.title}</a> : `“${door.title}”`;
  });
  return <>{parts}</>;
}
