import { mainField } from '../../../protocol/rules/scheme-facts.ts';
import { setBasic } from './basic.ts';
import { isGitCall } from './git.ts';
import type { Scheme } from './scheme.ts';

export const bearer: Scheme = {
  apply(signing) {
    const { request, options, stored, field } = signing;
    const token = field(options.field ?? mainField(stored)).trim();
    if (options.git_username !== undefined && isGitCall(request)) {
      setBasic(signing, `${options.git_username}:${token}`);
    } else {
      request.headers.set('authorization', `Bearer ${token}`);
    }
  },
};
